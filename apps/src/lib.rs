//! The Vulkan applications that ship with vkseu.
