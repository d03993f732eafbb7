// Destroys a device in a forked child, as an exit handler would, and then uses it in the parent.
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

int main(void) {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    VkQueue queue;
    uint32_t count = 1;
    float priority = 1;
    VkInstanceCreateInfo instance_info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    VkDeviceQueueCreateInfo queue_info = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    VkDeviceCreateInfo device_info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue_info};
    if (vkCreateInstance(&instance_info, NULL, &instance) ||
        vkEnumeratePhysicalDevices(instance, &count, &physical) ||
        vkCreateDevice(physical, &device_info, NULL, &device))
        return 1;

    int status = 0;
    if (fork() != 0) {
        VkSubmitInfo batch = {VK_STRUCTURE_TYPE_SUBMIT_INFO};
        wait(&status);
        vkGetDeviceQueue(device, 0, 0, &queue);
        if (vkQueueSubmit(queue, 1, &batch, VK_NULL_HANDLE) || vkQueueWaitIdle(queue))
            return 2;
    }
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return status != 0;
}
