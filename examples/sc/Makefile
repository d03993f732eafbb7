# Compiles the example's pipeline offline. Needs the package glslang-tools.
OUT ?= ../../target/sc
VKSEU ?= ../../target/release/vkseu

$(OUT)/heat.cache: heat.comp heat.json $(shell command -v $(VKSEU))
	mkdir -p $(OUT)
	glslangValidator --quiet --target-env vulkan1.2 -o $(OUT)/heat.comp.spv heat.comp
	cp heat.json $(OUT)
	$(VKSEU) pcc --path $(OUT) --out $@
