/* x^(-1/3) to the last digit or two, for a number or for one of clang's vectors, with the same digits in either.
 * A third of the exponent is within 4 %, and each step of Newton's method doubles the digits. */
#define TS_THIRD_OF(bits) (0x553EF0FF289DD796 - ((bits) >> 32) * 0x55555555)
#define TS_REFINE_ROOT(root, x) for (int step = 0; step < 4; step++) root += root * (1.0 / 3) * (1 - x * root * (root * root))
#define TS_IS_ORDINARY(x) ((x > 1e-300) & (x < 1e300))

static inline double ts_inverse_cube_root(double x) {
    if (!TS_IS_ORDINARY(x)) return pow(x, -1.0 / 3);
    double root = __builtin_bit_cast(double, TS_THIRD_OF(__builtin_bit_cast(unsigned long long, x)));
    TS_REFINE_ROOT(root, x);
    return root;
}

#define TS_INVERSE_CUBE_ROOTS(given) ({ \
    const __auto_type x = (given); \
    enum { count = sizeof x / sizeof(double) }; \
    typedef unsigned long long bits __attribute__((ext_vector_type(count))); \
    __auto_type root = __builtin_bit_cast(__typeof__(given), TS_THIRD_OF(__builtin_bit_cast(bits, x))); \
    TS_REFINE_ROOT(root, x); \
    if (!__builtin_reduce_and(TS_IS_ORDINARY(x))) \
        for (int lane = 0; lane < count; lane++) root[lane] = ts_inverse_cube_root(x[lane]); \
    root; })
