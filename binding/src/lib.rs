//! VK_KHR_object_refresh for ash.
