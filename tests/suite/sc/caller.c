/* Calls the driver as a loader does. With -DSC it exports a command that only that API's loader has. */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <vulkan/vulkan.h>

#ifdef SC
void vkGetFaultData(void) {}
#endif

static PFN_vkGetInstanceProcAddr find;
#define CALL(instance, name) ((PFN_##name)find(instance, #name))

/* The variant of a new instance's device, or the error. */
static int variant_of(const VkApplicationInfo *application) {
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = application};
    VkInstance instance;
    VkResult result = CALL(NULL, vkCreateInstance)(&info, NULL, &instance);
    if (result != VK_SUCCESS) return result;
    uint32_t count = 1;
    VkPhysicalDevice device;
    VkPhysicalDeviceProperties properties;
    CALL(instance, vkEnumeratePhysicalDevices)(instance, &count, &device);
    CALL(instance, vkGetPhysicalDeviceProperties)(device, &properties);
    CALL(instance, vkDestroyInstance)(instance, NULL);
    return VK_API_VERSION_VARIANT(properties.apiVersion);
}

static int variant_for(uint32_t version) {
    return variant_of(&(VkApplicationInfo){VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = version});
}

int ask(char **driver) {
    find = (PFN_vkGetInstanceProcAddr)dlsym(dlopen(*driver, RTLD_NOW), "vk_icdGetInstanceProcAddr");
    uint32_t version, count = 64, promoted = 0;
    VkExtensionProperties extensions[64];
    CALL(NULL, vkEnumerateInstanceVersion)(&version);
    CALL(NULL, vkEnumerateInstanceExtensionProperties)(NULL, &count, extensions);
    while (count--) promoted += !strcmp(extensions[count].extensionName, "VK_KHR_device_group_creation");
    printf("version %u, promoted extensions %u, none %d, zero %d, desktop %d, sc %d\n", VK_API_VERSION_VARIANT(version),
           promoted, variant_of(NULL), variant_for(0), variant_for(VK_API_VERSION_1_2),
           variant_for(VK_MAKE_API_VERSION(1, 1, 0, 0)));
    return 0;
}
