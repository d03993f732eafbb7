/* VK_KHR_object_refresh for applications built against the desktop Vulkan headers, which lack it.
 *
 * Include this after <vulkan/vulkan.h> or <vulkan/vulkan_sc.h>. Where the Khronos header defines
 * the extension already, it adds nothing. The desktop loader exports neither command, so get them
 * from vkGetInstanceProcAddr and vkGetDeviceProcAddr.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef VK_KHR_OBJECT_REFRESH_H_
#define VK_KHR_OBJECT_REFRESH_H_ 1

#if !defined(VK_VERSION_1_0) && defined(VULKANSC)
#include <vulkan/vulkan_sc.h>
#elif !defined(VK_VERSION_1_0)
#include <vulkan/vulkan.h>
#endif

#ifndef VK_KHR_object_refresh
#define VK_KHR_object_refresh 1

#ifdef __cplusplus
extern "C" {
#endif

#define VK_KHR_OBJECT_REFRESH_SPEC_VERSION 1
#define VK_KHR_OBJECT_REFRESH_EXTENSION_NAME "VK_KHR_object_refresh"

#define VK_STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR ((VkStructureType)1000308000)

/* Marks a heap that is protected against single event upsets. */
#define VK_MEMORY_HEAP_SEU_SAFE_BIT ((VkMemoryHeapFlagBits)0x00000004)

/* Reserved, and must be 0. */
typedef VkFlags VkRefreshObjectFlagsKHR;

typedef struct VkRefreshObjectKHR {
    VkObjectType objectType;
    uint64_t objectHandle;
    VkRefreshObjectFlagsKHR flags;
} VkRefreshObjectKHR;

typedef struct VkRefreshObjectListKHR {
    VkStructureType sType;
    const void *pNext;
    uint32_t objectCount;
    const VkRefreshObjectKHR *pObjects;
} VkRefreshObjectListKHR;

/* Restores the listed objects. Record it outside a render pass. It is a transfer write. */
typedef void(VKAPI_PTR *PFN_vkCmdRefreshObjectsKHR)(VkCommandBuffer commandBuffer,
                                                    const VkRefreshObjectListKHR *pRefreshObjects);

/* Lists the types of object whose data upsets can reach. */
typedef VkResult(VKAPI_PTR *PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR)(
    VkPhysicalDevice physicalDevice, uint32_t *pRefreshableObjectTypeCount,
    VkObjectType *pRefreshableObjectTypes);

#ifdef __cplusplus
}
#endif

#endif /* VK_KHR_object_refresh */
#endif /* VK_KHR_OBJECT_REFRESH_H_ */
