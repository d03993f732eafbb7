void main() {
    double x = double(source[at]) / 4e6LF - 2.0LF, y = double(source[255 - at] % 100) / 50.0LF + 0.3LF;
    dvec3 a = dvec3(x, y, 1), n = normalize(dvec3(y, -1, x));
    dmat3 m = dmat3(a, cross(a, n), n) + dmat3(9);
    dvec3 v = inverse(m) * reflect(a, n) + refract(normalize(a), n, 0.9LF) + faceforward(n, a, a.zxy) * m;
    double whole, sum = dot(v, a) + determinant(m) / 100 + distance(a, n) + inversesqrt(y) + modf(x, whole);
    sum += whole + mix(x, y, 0.25LF) + smoothstep(-1.0LF, y, x) + step(x, y) + clamp(x, -1.0LF, y) + mod(x, y);
    result[at] = float(sum + (outerProduct(a, n) * transpose(m))[1][2]);
}
