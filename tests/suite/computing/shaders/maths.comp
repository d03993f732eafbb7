// The extended instructions.
void main() {
    float x = float(source[at] % 1000) / 1000.0 + 0.001;
    vec3 v = normalize(vec3(sin(9.0 * x), cos(4.0 * x), tan(x)));
    mat3 m = mat3(2.0) + outerProduct(v, cross(v, vec3(0.0, 1.0, x)));
    result[at] = asin(0.9 * x) + atan(v.x, v.z) + exp(x) * log(x) + pow(x, 2.5) + tanh(x) + smoothstep(0.2, 0.8, x)
        + determinant(m) + (inverse(m) * refract(v, vec3(0.0, 0.0, -1.0), 0.7)).y + ldexp(mod(x, 0.25), 3);
}
