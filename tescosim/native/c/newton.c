/* Algebraic loops: damped Newton with exact derivatives. engines/newton.py is its twin. */

#define TS_NEWTON_ITERATIONS 100
#define TS_NEWTON_CONVERGED 1e-10
#define TS_NEWTON_ACCEPTABLE 1e-6 /* where rounding stops all progress */
#define TS_NEWTON_LAST 1e-7       /* after a whole step, a much smaller correction of this size is the last */
#define TS_AT_A_KINK (1.0 / 16)
#define TS_SHORTEST 0x1p-30

/* LU with partial pivoting of a matrix stored column by column. Returns 0 if it is singular. */
static int dense_factor(double *a, int n, int *pivots) {
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i + k * n]) > fabs(a[best + k * n])) best = i;
        pivots[k] = best;
        if (!(fabs(a[best + k * n]) > 0) || !isfinite(a[best + k * n])) return 0;
        for (int j = 0; j < n; j++) {
            double swapped = a[k + j * n];
            a[k + j * n] = a[best + j * n];
            a[best + j * n] = swapped;
        }
        for (int i = k + 1; i < n; i++) a[i + k * n] /= a[k + k * n];
        for (int j = k + 1; j < n; j++)
            for (int i = k + 1; i < n; i++) a[i + j * n] -= a[i + k * n] * a[k + j * n];
    }
    return 1;
}

/* Overwrites b with -inverse(a) * b. */
static void dense_solve_negated(const double *a, int n, const int *pivots, double *b) {
    for (int k = 0; k < n; k++) {
        double swapped = b[pivots[k]];
        b[pivots[k]] = b[k];
        b[k] = -swapped;
    }
    for (int k = 0; k < n; k++)
        for (int i = k + 1; i < n; i++) b[i] -= a[i + k * n] * b[k];
    for (int k = n - 1; k >= 0; k--) {
        b[k] /= a[k + k * n];
        for (int i = 0; i < k; i++) b[i] -= a[i + k * n] * b[k];
    }
}

/* Of the Jacobian that follows a loop's residuals. Returns 0 if it is singular. */
static int factor_loop(ts_solver *solver, const ts_loop *loop, const double *jacobian) {
#if TS_NI
    if (loop->sparse) {
        const int is_regular = sparse_factor(loop->sparse, jacobian, 0, &solver->loop_factors);
        solver->is_loop_negative[loop - ts_loops] = solver->loop_factors.is_negative;
        return is_regular;
    }
#endif
    memcpy(solver->newton_matrix, jacobian, sizeof(double) * loop->size * loop->size);
    return dense_factor(solver->newton_matrix, loop->size, solver->newton_pivots);
}

/* Overwrites b with -inverse(jacobian) * b. */
static void solve_loop_negated(const ts_solver *solver, const ts_loop *loop, double *b) {
#if TS_NI
    if (loop->sparse) {
        sparse_solve(loop->sparse, &solver->loop_factors, b);
        return;
    }
#endif
    dense_solve_negated(solver->newton_matrix, loop->size, solver->newton_pivots, b);
}

static int goes_the_same_way(const ts_loop *loop, const double *first, const double *second, const double *z) {
    double product = 0;
    for (int i = 0; i < loop->size; i++) {
        const double scale = ts_z_nominal[loop->first + i] + fabs(z[i]);
        product += first[i] / scale * (second[i] / scale);
    }
    return product > 0;
}

static double correction_size(const ts_loop *loop, const double *correction, const double *z) {
    double largest = 0;
    for (int i = 0; i < loop->size; i++) {
        double size = fabs(correction[i]) / (ts_z_nominal[loop->first + i] + fabs(z[i]));
        if (isnan(size)) return INFINITY;
        if (size > largest) largest = size;
    }
    return largest;
}

static void find_residuals(const ts_solver *solver, const ts_loop *loop, ts_point *point, double *values) {
#if TS_NB
    if (loop->answers) {
        residuals_with_answers(solver, loop, point, values);
        return;
    }
#endif
    ts_call(loop->residual, solver, point, values);
}

static int newton(ts_solver *solver, const ts_loop *loop, ts_point *point, int is_damped) {
    const int n = loop->size;
    double *z = point->z + loop->first, *values = solver->newton_values;
    double from[TS_ROOM(TS_LARGEST_LOOP)], step[TS_ROOM(TS_LARGEST_LOOP)], next[TS_ROOM(TS_LARGEST_LOOP)];

    find_residuals(solver, loop, point, values);
    for (int iteration = 0; iteration < TS_NEWTON_ITERATIONS; iteration++) {
        memcpy(step, values, sizeof(double) * n);
        if (!factor_loop(solver, loop, values + n)) {
            for (int i = 0; i < n; i++)
                if (step[i] != 0) return 0;
            return 1;
        }
        solve_loop_negated(solver, loop, step);
        memcpy(from, z, sizeof(double) * n);
        const double size = correction_size(loop, step, from);
        double share = 1, longer = INFINITY;
        /* Halve the step until the next correction would be smaller. Unlike a residual, that has no units. */
        for (;; share /= 2) {
            for (int i = 0; i < n; i++) z[i] = from[i] + share * step[i];
            if (size < TS_NEWTON_CONVERGED) return 1;
            find_residuals(solver, loop, point, values);
            memcpy(next, values, sizeof(double) * n);
            solve_loop_negated(solver, loop, next);
            const double following = correction_size(loop, next, from);
            if (share == 1 && following < fmin(TS_NEWTON_LAST, 1e-2 * size)) {
                for (int i = 0; i < n; i++) z[i] += next[i];
                return 1;
            }
            if (following <= (1 - share / 4) * size || (!is_damped && isfinite(following))) break;
            if (size < TS_NEWTON_ACCEPTABLE) return 1;
            /* It falls short where a slope ends, as when a check valve opens. */
            if (following <= 2 * size && goes_the_same_way(loop, step, next, from)) break;
            if (share < TS_SHORTEST) {
                if (isfinite(following)) break;
                memcpy(z, from, sizeof(double) * n);
                return 0;
            }
            longer = following;
        }
        /* Damping alone creeps up to a kink, and never learns the slope beyond it. */
        if (share <= TS_AT_A_KINK && isfinite(longer)) {
            for (int i = 0; i < n; i++) z[i] = from[i] + 2 * share * step[i];
            find_residuals(solver, loop, point, values);
        }
    }
    return 0;
}

static int solve_from_guess(ts_solver *solver, const ts_loop *loop, ts_point *point) {
    for (int attempt = 0;; attempt++) {
        memcpy(point->z + loop->first, ts_z_guess + loop->first, sizeof(double) * loop->size);
        if (attempt == 2) return 0;
        if (newton(solver, loop, point, attempt == 0)) return 1;
    }
}

/* Bring point->z into agreement with its t and y, from its last value or else from the declared guess. */
static ts_status solve_loops(ts_solver *solver, ts_point *point) {
#if TS_NB && TS_NLOOPS <= 32
#pragma clang loop unroll(full) /* so that the tables of answers are read when compiling */
#endif
    for (int k = 0; k < TS_NLOOPS; k++) {
        const ts_loop *loop = &ts_loops[k];
#if TS_NB
        if (loop->is_direct ? answer_directly(solver, loop, point) : newton(solver, loop, point, 1)) continue;
        if (loop->answers && faulty_block()) return TS_FOREIGN;
#else
        if (newton(solver, loop, point, 1)) continue;
#endif
        if (solve_from_guess(solver, loop, point)) continue;
        solver->failed = *point;
        solver->culprit = k;
        return TS_NO_SOLUTION;
    }
    return TS_OK;
}

/* The derivatives of z, into solver->s. A loop that is singular here counts as standing still. */
static void differentiate_loops(ts_solver *solver, const ts_point *point) {
#if TS_NB
    differentiate_answers(solver, point);
#endif
    for (int k = 0; k < TS_NLOOPS; k++) {
        const ts_loop *loop = &ts_loops[k];
        double *s = solver->s + loop->first_sensitivity;
        if (loop->columns == 0 || loop->answers) continue;
        ts_call(loop->residual, solver, point, solver->newton_values);
        if (!factor_loop(solver, loop, solver->newton_values + loop->size)) {
            memset(s, 0, sizeof(double) * loop->size * loop->columns);
            continue;
        }
        ts_call(loop->coupling, solver, point, s);
        for (int j = 0; j < loop->columns; j++) solve_loop_negated(solver, loop, s + j * loop->size);
    }
}
