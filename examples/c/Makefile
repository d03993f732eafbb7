# Needs a C compiler and the packages libvulkan-dev and glslang-tools. OUT is where the program goes.
OUT ?= ../../target/c
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -Wpedantic -Wno-missing-field-initializers

$(OUT)/smooth: smooth.c $(OUT)/smooth_spv.h ../../include/vk_khr_object_refresh.h
	$(CC) $(CFLAGS) -I../../include -I$(OUT) -o $@ smooth.c -lvulkan

$(OUT)/smooth_spv.h: smooth.comp
	mkdir -p $(OUT)
	glslangValidator --quiet -V --vn smooth_spv -o $@ $<
