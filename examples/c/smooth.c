/* Smooths a signal for twenty frames, refreshing its objects at the start of each, and prints a
 * checksum a frame. With --no-refresh, every upset stays. It needs VK_KHR_object_refresh. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <vulkan/vulkan.h>

#include "smooth_spv.h"
#include "vk_khr_object_refresh.h"

enum { SAMPLES = 256, FRAMES = 20, BYTES = 2 * SAMPLES * sizeof(uint32_t) };

#define CHECK(call) check(call, #call)

typedef struct {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    VkBuffer buffer;
    VkDeviceMemory memory;
    VkDescriptorSetLayout set_layout;
    VkDescriptorPool descriptor_pool;
    VkDescriptorSet set;
    VkPipelineLayout layout;
    VkPipeline pipeline;
    VkCommandPool command_pool;
    VkCommandBuffer commands;
} App;

static void check(VkResult result, const char *call) {
    if (result != VK_SUCCESS && result != VK_INCOMPLETE) {
        fprintf(stderr, "%s returned %d\n", call, result);
        exit(EXIT_FAILURE);
    }
}

static void open_device(App *app) {
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
    VkInstanceCreateInfo instance = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    CHECK(vkCreateInstance(&instance, NULL, &app->instance));
    uint32_t count = 1;
    CHECK(vkEnumeratePhysicalDevices(app->instance, &count, &app->physical));

    const float priority = 1.0f;
    const char *extension = VK_KHR_OBJECT_REFRESH_EXTENSION_NAME;
    VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1,
                                     .pQueuePriorities = &priority};
    VkDeviceCreateInfo device = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1,
                                 .pQueueCreateInfos = &queue, .enabledExtensionCount = 1,
                                 .ppEnabledExtensionNames = &extension};
    CHECK(vkCreateDevice(app->physical, &device, NULL, &app->device));
}

/* The signal is rewritten in every frame, so it need not lie in a VK_MEMORY_HEAP_SEU_SAFE_BIT heap. */
static void make_buffer(App *app) {
    VkBufferCreateInfo buffer = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = BYTES,
                                 .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
    CHECK(vkCreateBuffer(app->device, &buffer, NULL, &app->buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(app->device, app->buffer, &needs);
    VkPhysicalDeviceMemoryProperties offers;
    vkGetPhysicalDeviceMemoryProperties(app->physical, &offers);

    /* Vulkan promises such a type for every buffer. */
    const VkMemoryPropertyFlags host = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) || (offers.memoryTypes[type].propertyFlags & host) != host) {
        type++;
    }
    VkMemoryAllocateInfo memory = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size,
                                   .memoryTypeIndex = type};
    CHECK(vkAllocateMemory(app->device, &memory, NULL, &app->memory));
    CHECK(vkBindBufferMemory(app->device, app->buffer, app->memory, 0));
}

static void make_set(App *app) {
    VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
    VkDescriptorSetLayoutCreateInfo layout = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                              .bindingCount = 1, .pBindings = &binding};
    CHECK(vkCreateDescriptorSetLayout(app->device, &layout, NULL, &app->set_layout));
    VkDescriptorPoolSize size = {binding.descriptorType, 1};
    VkDescriptorPoolCreateInfo pool = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1,
                                       .poolSizeCount = 1, .pPoolSizes = &size};
    CHECK(vkCreateDescriptorPool(app->device, &pool, NULL, &app->descriptor_pool));
    VkDescriptorSetAllocateInfo set = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                       .descriptorPool = app->descriptor_pool, .descriptorSetCount = 1,
                                       .pSetLayouts = &app->set_layout};
    CHECK(vkAllocateDescriptorSets(app->device, &set, &app->set));
    VkDescriptorBufferInfo signal = {app->buffer, 0, VK_WHOLE_SIZE};
    VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, .dstSet = app->set, .descriptorCount = 1,
                                  .descriptorType = binding.descriptorType, .pBufferInfo = &signal};
    vkUpdateDescriptorSets(app->device, 1, &write, 0, NULL);
}

static void make_pipeline(App *app) {
    VkPipelineLayoutCreateInfo layout = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1,
                                         .pSetLayouts = &app->set_layout};
    CHECK(vkCreatePipelineLayout(app->device, &layout, NULL, &app->layout));
    VkShaderModuleCreateInfo code = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = sizeof smooth_spv,
                                     .pCode = smooth_spv};
    VkComputePipelineCreateInfo pipeline = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .layout = app->layout,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .pName = "main"}};
    CHECK(vkCreateShaderModule(app->device, &code, NULL, &pipeline.stage.module));
    CHECK(vkCreateComputePipelines(app->device, VK_NULL_HANDLE, 1, &pipeline, NULL, &app->pipeline));
    vkDestroyShaderModule(app->device, pipeline.stage.module, NULL);
}

static void print_refreshable_types(const App *app) {
    PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR query = (PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR)
        vkGetInstanceProcAddr(app->instance, "vkGetPhysicalDeviceRefreshableObjectTypesKHR");
    uint32_t count = 0;
    CHECK(query(app->physical, &count, NULL));
    printf("%" PRIu32 " types of object need refreshing\n", count);
}

static void record_refresh(const App *app) {
    PFN_vkCmdRefreshObjectsKHR refresh =
        (PFN_vkCmdRefreshObjectsKHR)vkGetDeviceProcAddr(app->device, "vkCmdRefreshObjectsKHR");
    /* A refresh does not follow references, so the buffer is listed as well as its set. */
    const VkRefreshObjectKHR objects[] = {
        {VK_OBJECT_TYPE_PIPELINE, (uint64_t)app->pipeline},
        {VK_OBJECT_TYPE_DESCRIPTOR_SET, (uint64_t)app->set},
        {VK_OBJECT_TYPE_BUFFER, (uint64_t)app->buffer},
    };
    VkRefreshObjectListKHR list = {VK_STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR,
                                   .objectCount = sizeof objects / sizeof *objects, .pObjects = objects};
    refresh(app->commands, &list);

    /* It is a transfer write, which later commands see only through a dependency. */
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                               .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT};
    vkCmdPipelineBarrier(app->commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1,
                         &barrier, 0, NULL, 0, NULL);
}

static void record_frame(App *app, int refresh) {
    VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(app->device, &pool, NULL, &app->command_pool));
    VkCommandBufferAllocateInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                            .commandPool = app->command_pool, .commandBufferCount = 1};
    CHECK(vkAllocateCommandBuffers(app->device, &commands, &app->commands));
    VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(app->commands, &begin));
    if (refresh) {
        record_refresh(app);
    }
    vkCmdBindPipeline(app->commands, VK_PIPELINE_BIND_POINT_COMPUTE, app->pipeline);
    vkCmdBindDescriptorSets(app->commands, VK_PIPELINE_BIND_POINT_COMPUTE, app->layout, 0, 1, &app->set, 0, NULL);
    vkCmdDispatch(app->commands, SAMPLES / 64, 1, 1);
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_SHADER_WRITE_BIT,
                               .dstAccessMask = VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(app->commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         &barrier, 0, NULL, 0, NULL);
    CHECK(vkEndCommandBuffer(app->commands));
}

static void run_frames(const App *app) {
    VkQueue queue;
    vkGetDeviceQueue(app->device, 0, 0, &queue);
    void *mapping;
    CHECK(vkMapMemory(app->device, app->memory, 0, VK_WHOLE_SIZE, 0, &mapping));
    uint32_t *raw = mapping, *smoothed = raw + SAMPLES;
    for (uint32_t frame = 0; frame < FRAMES; frame++) {
        for (uint32_t at = 0; at < SAMPLES; at++) {
            raw[at] = (at + frame) * (at + frame) % 1009;
        }
        VkSubmitInfo batch = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                              .pCommandBuffers = &app->commands};
        CHECK(vkQueueSubmit(queue, 1, &batch, VK_NULL_HANDLE));
        CHECK(vkQueueWaitIdle(queue));
        uint32_t checksum = 0;
        for (uint32_t at = 0; at < SAMPLES; at++) {
            // The shift carries high bits down. Without it, errors in them can cancel.
            checksum = (checksum ^ smoothed[at]) * 2654435761u;
            checksum ^= checksum >> 16;
        }
        printf("frame %" PRIu32 ": %08" PRIx32 "\n", frame, checksum);
    }
}

static void close_device(const App *app) {
    vkDestroyCommandPool(app->device, app->command_pool, NULL);
    vkDestroyPipeline(app->device, app->pipeline, NULL);
    vkDestroyPipelineLayout(app->device, app->layout, NULL);
    vkDestroyDescriptorPool(app->device, app->descriptor_pool, NULL);
    vkDestroyDescriptorSetLayout(app->device, app->set_layout, NULL);
    vkDestroyBuffer(app->device, app->buffer, NULL);
    vkFreeMemory(app->device, app->memory, NULL);
    vkDestroyDevice(app->device, NULL);
    vkDestroyInstance(app->instance, NULL);
}

int main(int argc, char **argv) {
    App app = {0};
    open_device(&app);
    print_refreshable_types(&app);
    make_buffer(&app);
    make_set(&app);
    make_pipeline(&app);
    record_frame(&app, argc < 2 || strcmp(argv[1], "--no-refresh") != 0);
    run_frames(&app);
    close_device(&app);
    return EXIT_SUCCESS;
}
