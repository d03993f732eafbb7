# Compiles the example's pipeline offline. Needs the package glslang-tools.
OUT ?= ../../target/sc
VKSEU ?= ../../target/release/vkseu

# OUT may have spaces, and the name of a target may not.
.PHONY: cache
cache:
	mkdir -p "$(OUT)"
	glslangValidator --quiet --target-env vulkan1.2 -o "$(OUT)/heat.comp.spv" heat.comp
	cp heat.json "$(OUT)"
	"$(VKSEU)" pcc --path "$(OUT)" --out "$(OUT)/heat.cache"
