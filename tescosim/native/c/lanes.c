/* Several runs of one plant side by side, one in each lane of a vector. Each has its own time and step.
 * A round makes one try for each. All decisions are those of run.c, so a run has the same digits here as alone. */
#include "run.c"

#include "lanes.h"

#define WATCHED (TS_NJ + TS_NK + TS_NY)

/* What a lane's next try is for. */
typedef enum { NOTHING, A_STEP, AN_EVENT, A_ROW } ts_purpose;

typedef struct {
    ts_run *run;
    ts_job *job;
    ts_search search;
    ts_bracket bracket;
    ts_purpose purpose;
    ts_status status;
    ts_point tried;
    int steps_left, is_watch_due, is_search_due, has_no_solution;
} ts_lane;

typedef struct {
    /* Where each lane's step begins. */
    ts_lanes t, y[TS_NY], z[TS_ROOM(TS_NZ)], c[TS_NC + TS_NRECIPROCALS], s[TS_ROOM(TS_NS)];
    ts_lanes jacobian[WATCHED + TS_NWATCHED], balance_weights[TS_NY], lu[TS_NLU];
    ts_lanes t_tried, y_tried[TS_NY], z_tried[TS_ROOM(TS_NZ)], error, indicators[TS_ROOM(TS_NE)];
    ts_mask has_event;
    ts_lane lanes[TS_LANES];
} ts_group;

static inline void put_in_lane(ts_lanes *to, int lane, const double *values, int count) {
    for (int i = 0; i < count; i++) ((double *)to)[i * TS_LANES + lane] = values[i];
}

static inline void take_from_lane(const ts_lanes *from, int lane, double *values, int count) {
    for (int i = 0; i < count; i++) values[i] = ((const double *)from)[i * TS_LANES + lane];
}

static inline ts_lanes each_larger(ts_lanes a, ts_lanes b) { return a > b ? a : b; }
static inline ts_lanes each_sum_of_four(const ts_lanes *parts) { return (parts[0] + parts[1]) + (parts[2] + parts[3]); }
#define each_size __builtin_elementwise_abs

/* The twin of error_of, with the same order of sums. */
static ts_lanes errors_of(const ts_group *group, ts_lanes per_h, const ts_lanes *k1, const ts_lanes *k3,
                          const ts_lanes *k4) {
    const ts_lanes *y = group->y, *weights = group->balance_weights;
    ts_lanes squares[4] = {0}, lost[4] = {0}, moved[4] = {0}, worst = 0, tolerance, most;
#pragma clang loop unroll_count(4)
    for (int i = 0; i < TS_NY; i++) {
        const ts_lanes share = each_size(k4[i]) / (ts_y_nominal[i] + each_size(y[i]));
        squares[i % 4] += share * share;
        worst = each_larger(worst, share);
        lost[i % 4] += weights[i] * k4[i];
        moved[i % 4] += each_size(weights[i]) * (each_size(k1[i]) + each_size(k3[i]) + 1e-6 * each_size(y[i]));
    }
    for (int l = 0; l < TS_LANES; l++) {
        tolerance[l] = group->lanes[l].run->solver.tolerance;
        most[l] = most_error_allowed(&group->lanes[l].run->solver, per_h[l]);
    }
    const ts_lanes mean = __builtin_elementwise_sqrt(each_sum_of_four(squares) / TS_ROOM(TS_NX));
    const ts_lanes of_energy = each_size(each_sum_of_four(lost)) / (0.01 + 1e-8 * each_sum_of_four(moved));
    const ts_lanes of_states = each_larger(mean / tolerance, worst / most);
    return mean == mean ? each_larger(of_energy, of_states) : TS_EACH(INFINITY);
}

static void solve_all(const ts_group *group, ts_lanes *b) { ts_solving_in_lanes(0, group->jacobian, group->lu, 0, 0, b); }

#if TS_NLOOPS
#include "lane_loops.c"
#else
static void solve_loops_together(ts_group *group, int is_the_end) {}
static void differentiate_loops_together(ts_group *group) {}
#endif

/* The twin of attempt. */
static void attempt_all(ts_group *group) {
    const ts_lanes *drift = group->jacobian + TS_NJ, *rates = drift + TS_NK;
    const ts_lanes t = group->t_tried, h = t - group->t, per_h = 1 / h;
    ts_lanes k1[TS_NK], k2[TS_NK], k3[TS_NK], k4[TS_NK], *y = group->y_tried, *z = group->z_tried;

    for (int i = TS_NY; i < TS_NK; i++) {
        k1[i] = 0.5 * h * drift[i];
        k2[i] = 1.5 * h * drift[i];
        k3[i] = k4[i] = 0;
    }
    ts_factoring_in_lanes(2 * per_h, group->jacobian, 0, 0, 0, group->lu);
    for (int i = 0; i < TS_NY; i++) k1[i] = rates[i] + 0.5 * h * drift[i];
    solve_all(group, k1);
    for (int i = 0; i < TS_NY; i++) k2[i] = rates[i] + 4 * per_h * k1[i] + 1.5 * h * drift[i];
    solve_all(group, k2);

    for (int i = 0; i < TS_NY; i++) y[i] = group->y[i] + 2 * k1[i];
    solve_loops_together(group, 0);
    ts_derivatives_in_lanes(t, y, z, group->c, 0, k3);
    for (int i = 0; i < TS_NY; i++) k3[i] += per_h * (k1[i] - k2[i]);
    solve_all(group, k3);

    for (int i = 0; i < TS_NY; i++) y[i] += k3[i];
    solve_loops_together(group, 0);
    ts_derivatives_in_lanes(t, y, z, group->c, 0, k4);
    for (int i = 0; i < TS_NY; i++) k4[i] += per_h * (k1[i] - k2[i] - 8.0 / 3 * k3[i]);
    solve_all(group, k4);

    for (int i = 0; i < TS_NY; i++) y[i] += k4[i];
    group->error = errors_of(group, per_h, k1, k3, k4);
    solve_loops_together(group, 1);
    ts_indicators_in_lanes(t, y, z, group->c, 0, group->indicators);
    group->has_event = 0;
    for (int i = 0; i < TS_NE; i++) group->has_event |= group->indicators[i] > 0;
}

static int has_more_to_do(const ts_lane *lane) {
    return lane->status == TS_OK && lane->run->solver.now.t < lane->job->until && lane->steps_left > 0;
}

static void begin_step(ts_group *group, int l) {
    ts_lane *lane = &group->lanes[l];
    ts_solver *solver = &lane->run->solver;
    lane->purpose = NOTHING;
    if (!has_more_to_do(lane)) return;
    if (!lane->run->is_settled) {
        load_inputs(solver, lane->job);
        if ((lane->status = ts_settle(solver)) != TS_OK) return;
        lane->run->is_settled = lane->is_watch_due = 1;
        put_in_lane(group->c, l, solver->c, TS_NC + TS_NRECIPROCALS);
    }
    lane->steps_left--;
    lane->purpose = A_STEP;
    lane->is_search_due = 1;
    solver->before = solver->now;
    solver->is_linearised = 0;
    group->t[l] = solver->now.t;
    put_in_lane(group->y, l, solver->now.y, TS_NY);
    put_in_lane(group->z, l, solver->now.z, TS_NZ);
}

/* A step has been accepted. Finds what the lane must try next. */
static void go_on(ts_group *group, int l) {
    ts_lane *lane = &group->lanes[l];
    const ts_solver *solver = &lane->run->solver;
    ts_job *job = lane->job;
    if (solver->event_is_due && is_wide(solver, &lane->bracket)) {
        lane->purpose = AN_EVENT;
        return;
    }
    while (has_passed_a_row(solver, job) && job->output_times[job->rows_done] <= solver->before.t)
        write_row(solver, &solver->before, job);
    if (has_passed_a_row(solver, job)) {
        lane->purpose = A_ROW;
        return;
    }
    if (!solver->event_is_due && solver->now.t < job->stops[job->stops_done + 1] && has_more_to_do(lane))
        lane->is_watch_due = 1; /* the next round's Jacobian brings the monitors */
    else
        lane->status = record(lane->run, job);
    begin_step(group, l);
}

/* A try that is out of the ordinary is made again alone, with the rest of its step. */
static void finish_step_alone(ts_group *group, int l) {
    ts_lane *lane = &group->lanes[l];
    ts_solver *solver = &lane->run->solver;
    take_from_lane(group->jacobian, l, solver->jacobian, WATCHED);
    take_from_lane(group->balance_weights, l, solver->balance_weights, TS_NY);
    ts_status status = check_rates(solver, &solver->before, solver->jacobian + TS_NJ + TS_NK);
    if (status == TS_OK && lane->purpose == A_STEP && (status = finish_search(solver, &lane->search)) == TS_OK)
        status = stop_at_any_event(solver);
    if (status == TS_OK && lane->purpose == AN_EVENT) status = close_bracket(solver, &lane->bracket);
    lane->status = status == TS_OK ? record(lane->run, lane->job) : status;
    begin_step(group, l);
}

static void take_outcome(ts_group *group, int l) {
    ts_lane *lane = &group->lanes[l];
    ts_solver *solver = &lane->run->solver;
    const double error = group->error[l];
    const int is_negative = (int)group->lu[TS_NLU - 1][l] % 2;
    if (is_negative || lane->has_no_solution || !isfinite(error) || (lane->purpose == A_ROW && error > 1))
        return finish_step_alone(group, l);
    const ts_point *tried = &lane->tried;
    take_from_lane(group->y_tried, l, lane->tried.y, TS_NY);
    if (lane->purpose == A_ROW) {
        write_row(solver, tried, lane->job);
    } else if (lane->purpose == AN_EVENT) {
        double indicators[TS_ROOM(TS_NE)];
        take_from_lane(group->indicators, l, indicators, TS_NE);
        narrow(solver, &lane->bracket, tried, indicators);
    } else {
        if ((lane->status = judge(solver, &lane->search, tried, error, TS_OK)) != TS_OK) lane->purpose = NOTHING;
        if (lane->status != TS_OK || !lane->search.is_over) return;
        if ((solver->event_is_due = group->has_event[l] != 0)) {
            take_from_lane(group->indicators, l, lane->bracket.late, TS_NE);
            open_bracket(solver, &lane->bracket);
        }
    }
    go_on(group, l);
}

/* Gives the number of lanes that made a try. */
static int play_round(ts_group *group) {
    int busy = 0;
    differentiate_loops_together(group);
    ts_jacobian_in_lanes(group->t, group->y, group->z, group->c, group->s, group->jacobian);
    ts_balance_weights_in_lanes(group->t, group->y, group->z, group->c, group->s, group->balance_weights);
    for (int l = 0; l < TS_LANES; l++) {
        ts_lane *lane = &group->lanes[l];
        const ts_solver *solver = &lane->run->solver;
        if (lane->purpose == NOTHING) continue;
        if (lane->is_watch_due) {
            watch(lane->run, lane->job, (const double *)(group->jacobian + WATCHED) + l, TS_LANES);
            lane->is_watch_due = 0;
        }
        if (lane->is_search_due) {
            const double t_end = smaller(lane->job->stops[lane->job->stops_done + 1], lane->job->until);
            lane->search = begin_search(solver, t_end, (const double *)(group->jacobian + TS_NJ + TS_NK) + l, TS_LANES);
            lane->is_search_due = 0;
        }
        group->t_tried[l] = lane->purpose == A_STEP     ? time_to_try(solver, &lane->search)
                            : lane->purpose == AN_EVENT ? time_within(solver, &lane->bracket)
                                                        : lane->job->output_times[lane->job->rows_done];
        lane->tried.t = group->t_tried[l];
        memcpy(lane->tried.z, solver->before.z, sizeof lane->tried.z);
        lane->has_no_solution = 0;
        busy++;
    }
    attempt_all(group);
    for (int l = 0; l < TS_LANES; l++)
        if (group->lanes[l].purpose != NOTHING) take_outcome(group, l);
    return busy;
}

TS_EXPORT size_t tescosim_group_size(void) { return sizeof(ts_group) + sizeof(ts_lanes); }

/* As tescosim_run, for `count` runs. `memory` has tescosim_group_size bytes. */
TS_EXPORT void tescosim_run_lanes(void *memory, ts_run **runs, ts_job **jobs, int *statuses, int count, int budget) {
    ts_group *group = (ts_group *)(((uintptr_t)memory / sizeof(ts_lanes) + 1) * sizeof(ts_lanes));
    for (int l = 0; l < TS_LANES; l++) {
        const int own = l < count ? l : 0; /* a spare lane takes no steps, but needs sound numbers */
        ts_lane *lane = &group->lanes[l];
        *lane = (ts_lane){.run = runs[own], .job = jobs[own], .steps_left = l < count ? budget : 0};
        lane->status = take_steps(lane->run, lane->job, 0);
        put_in_lane(group->c, l, lane->run->solver.c, TS_NC + TS_NRECIPROCALS);
        put_in_lane(group->y, l, lane->run->solver.now.y, TS_NY);
        put_in_lane(group->z, l, lane->run->solver.now.z, TS_NZ);
        group->t_tried[l] = 1 + (group->t[l] = lane->run->solver.now.t);
        begin_step(group, l);
    }
    while (play_round(group)) continue;
    for (int l = 0; l < count; l++) {
        tescosim_run(runs[l], jobs[l], 0);
        statuses[l] = group->lanes[l].status;
    }
}
