//! SPIR-V to the instruction set of vkseu's device.
