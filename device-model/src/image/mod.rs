//! Images and their views: records and layout in memory.
