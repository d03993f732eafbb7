# Needs a C compiler and the packages libvulkan-dev and glslang-tools. OUT is where the program goes.
OUT ?= ../../target/c
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -Wpedantic -Wno-missing-field-initializers

# OUT may have spaces, and the name of a target may not.
.PHONY: smooth
smooth:
	mkdir -p "$(OUT)"
	glslangValidator --quiet -V --vn smooth_spv -o "$(OUT)/smooth_spv.h" smooth.comp
	$(CC) $(CFLAGS) -I../../include -I"$(OUT)" -o "$(OUT)/smooth" smooth.c -lvulkan
