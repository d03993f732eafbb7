//! Black-box tests of vkseu through the Vulkan loader.
