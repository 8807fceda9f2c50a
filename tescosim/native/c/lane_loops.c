/* The Newton loops of runs that go side by side. Their residuals are found together, and the rest is each lane's own. */

typedef enum { SOLVED, UNDER_WAY, ASTRAY } ts_outcome;

typedef struct {
    double from[TS_LARGEST_LOOP], size;
} ts_whole_step;

/* The twin of newton, while it needs no damping. `values` are at z, which any `last` step led to. */
static inline ts_outcome take_whole_step(ts_solver *solver, const ts_loop *loop, double *values, double *z,
                                         ts_whole_step *last, int is_first) {
    const int n = loop->size;
    if (!is_first) {
        double next[TS_LARGEST_LOOP];
        memcpy(next, values, sizeof(double) * n);
        solve_loop_negated(solver, loop, next);
        const double following = correction_size(loop, next, last->from);
        if (following < fmin(TS_NEWTON_LAST, 1e-2 * last->size)) {
            for (int i = 0; i < n; i++) z[i] += next[i];
            return SOLVED;
        }
        if (!(following <= 0.75 * last->size)) return ASTRAY;
    }
    if (!factor_loop(solver, loop, values + n)) return ASTRAY;
    solve_loop_negated(solver, loop, values);
    memcpy(last->from, z, sizeof(double) * n);
    last->size = correction_size(loop, values, z);
    for (int i = 0; i < n; i++) z[i] += values[i];
    return last->size < TS_NEWTON_CONVERGED ? SOLVED : UNDER_WAY;
}

/* Solves loop k at the points tried, in each lane that is UNDER_WAY. */
static inline void solve_loop_together(ts_group *group, int k, ts_outcome *outcomes) {
    const ts_loop *loop = &ts_loops[k];
    ts_lanes all_values[TS_LOOP_VALUES];
    ts_whole_step last[TS_LANES];
    for (int iteration = 0, is_under_way = 1; is_under_way && iteration < TS_NEWTON_ITERATIONS; iteration++) {
        ts_residuals_in_lanes[k](group->t_tried, group->y_tried, group->z_tried, group->c, 0, all_values);
        is_under_way = 0;
        for (int l = 0; l < TS_LANES; l++) {
            double values[TS_LOOP_VALUES], z[TS_LARGEST_LOOP];
            if (outcomes[l] != UNDER_WAY) continue;
            take_from_lane(all_values, l, values, loop->size * (1 + loop->size));
            take_from_lane(group->z_tried + loop->first, l, z, loop->size);
            outcomes[l] = take_whole_step(&group->lanes[l].run->solver, loop, values, z, &last[l], !iteration);
            put_in_lane(group->z_tried + loop->first, l, z, loop->size);
            is_under_way |= outcomes[l] == UNDER_WAY;
        }
    }
}

/* The twin of solve_loops. At the end of a try, only a point that will be used is solved. */
static void solve_loops_together(ts_group *group, int is_the_end) {
    int is_wanted[TS_LANES], is_astray[TS_LANES] = {0};
    for (int l = 0; l < TS_LANES; l++) {
        const ts_lane *lane = &group->lanes[l];
        const int is_used = !is_the_end || group->error[l] <= 1 || lane->purpose == AN_EVENT;
        is_wanted[l] = lane->purpose != NOTHING && !lane->has_no_solution && is_used;
        put_in_lane(group->z_tried, l, lane->tried.z, TS_NZ);
    }
    for (int k = 0; k < TS_NLOOPS; k++) {
        ts_outcome outcomes[TS_LANES];
        for (int l = 0; l < TS_LANES; l++) outcomes[l] = is_wanted[l] && !is_astray[l] ? UNDER_WAY : SOLVED;
        solve_loop_together(group, k, outcomes);
        for (int l = 0; l < TS_LANES; l++) is_astray[l] |= outcomes[l] != SOLVED;
    }
    for (int l = 0; l < TS_LANES; l++) {
        ts_lane *lane = &group->lanes[l];
        if (is_astray[l]) {
            take_from_lane(group->y_tried, l, lane->tried.y, TS_NY);
            lane->has_no_solution = solve_loops(&lane->run->solver, &lane->tried) != TS_OK;
            put_in_lane(group->z_tried, l, lane->tried.z, TS_NZ);
        }
        take_from_lane(group->z_tried, l, lane->tried.z, TS_NZ);
    }
}

/* The twin of differentiate_loops. */
static void differentiate_loops_together(ts_group *group) {
    for (int k = 0; k < TS_NLOOPS; k++) {
        const ts_loop *loop = &ts_loops[k];
        const int n = loop->size;
        ts_lanes values[TS_LOOP_VALUES], *s = group->s + loop->first_sensitivity;
        if (loop->columns == 0) continue;
        ts_residuals_in_lanes[k](group->t, group->y, group->z, group->c, group->s, values);
        ts_couplings_in_lanes[k](group->t, group->y, group->z, group->c, group->s, s);
        for (int l = 0; l < TS_LANES; l++) {
            ts_solver *solver = &group->lanes[l].run->solver;
            if (group->lanes[l].purpose == NOTHING) continue;
            take_from_lane(values + n, l, solver->newton_values, n * n);
            const int is_regular = factor_loop(solver, loop, solver->newton_values);
            for (int j = 0; j < loop->columns; j++) {
                double column[TS_LARGEST_LOOP] = {0};
                if (is_regular) {
                    take_from_lane(s + j * n, l, column, n);
                    solve_loop_negated(solver, loop, column);
                }
                put_in_lane(s + j * n, l, column, n);
            }
        }
    }
}
