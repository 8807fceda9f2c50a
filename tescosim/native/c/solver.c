/* Rodas3: a stiffly accurate Rosenbrock method of order 3, with an embedded one of order 2.
 * Sandu and others, Atmospheric Environment 31 (1997), 3459-3472. With the exact Jacobian it conserves energy. */
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "solver.h"

static inline void ts_call(ts_function function, const ts_solver *solver, const ts_point *point, double *result) {
    function(point->t, point->y, point->z, solver->c, solver->s, result);
}

#include "lu.c"
#include "sparse.c"
#include "fmi_calls.c"
#include "foreign.c"
#include "newton.c"
#include "events.c"

/* The linear systems of a step. Factoring gives -1 if they are singular, and else whether a mode grows in the step. */
#if TS_NI
static int factor_step(ts_solver *solver, double shift) {
    if (!sparse_factor(&ts_sparse_step, solver->jacobian, shift, &solver->factors)) return -1;
    int is_negative = solver->factors.is_negative;
    for (int k = 0; k < TS_NLOOPS; k++) is_negative ^= solver->is_loop_negative[k];
    return is_negative;
}
static void solve_step(const ts_solver *solver, double *b) { sparse_solve(&ts_sparse_step, &solver->factors, b); }
#elif defined TS_FACTORS_FROM_TABLES
static int factor_step(ts_solver *solver, double shift) { return ts_factor(solver->jacobian, shift, solver->lu); }
static void solve_step(const ts_solver *solver, double *b) { ts_solve(solver->lu, b); }
#else
static int factor_step(ts_solver *solver, double shift) {
    ts_factoring(shift, solver->jacobian, 0, 0, 0, solver->lu);
    return (int)solver->lu[TS_NLU - 1] % 2;
}
static void solve_step(const ts_solver *solver, double *b) { ts_solving(0, solver->jacobian, solver->lu, 0, 0, b); }
#endif

#define TS_MOST_ATTEMPTS_AN_HOUR 2e6
#define TS_FIRST_STEP 1.0
#define TS_LEAST_AFTER_JUMP 1e-3
#define TS_MOST_OVER_MEAN 5
#define TS_MOST_BEFORE_EVENT 1e-4
#define TS_BRIEF_STEP 20

static void ts_reset(ts_solver *solver, double tolerance, double max_step) {
    memset(solver, 0, sizeof *solver);
    memcpy(solver->now.z, ts_z_guess, sizeof(double) * TS_NZ);
    solver->tolerance = tolerance;
    solver->max_step = max_step;
    solver->h = TS_FIRST_STEP;
}

/* Unlike fmax and fmin, these are one instruction. Where either is NaN, they give the second. */
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double sum_of_four(const double *parts) { return (parts[0] + parts[1]) + (parts[2] + parts[3]); }

static double time_resolution(double t) { return 16 * DBL_EPSILON * larger(fabs(t), 1e3); }

/* Within 0.3 %, and far faster than cbrt: a third of the exponent, then one step of Newton's method. */
static double inverse_cube_root(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = UINT64_C(0x553EF0FF289DD796) - bits / 3;
    double root;
    memcpy(&root, &bits, sizeof root);
    return root * (4 - x * root * root * root) * (1.0 / 3);
}

static ts_status check_rates(ts_solver *solver, const ts_point *point, const double *rates) {
    int are_finite = 1;
    for (int i = 0; i < TS_NY; i++) are_finite &= fabs(rates[i]) <= DBL_MAX;
    if (are_finite) return TS_OK;
    solver->failed = *point;
    return TS_NOT_FINITE;
}

static ts_status evaluate_rates(ts_solver *solver, ts_point *point, double *rates) {
    const ts_status status = solve_loops(solver, point);
    if (status != TS_OK) return status;
    ts_call(ts_derivatives, solver, point, rates);
    return check_rates(solver, point, rates);
}

static ts_status linearise(ts_solver *solver) {
    solver->before = solver->now;
    differentiate_loops(solver, &solver->before);
    ts_call(ts_jacobian, solver, &solver->before, solver->jacobian);
    ts_call(ts_balance_weights, solver, &solver->before, solver->balance_weights);
    return check_rates(solver, &solver->before, solver->jacobian + TS_NJ + TS_NK);
}

/* The slope of a root is infinite at zero. Without it the step is only of lower order, which the error test sees. */
static void drop_infinite_slopes(ts_solver *solver) {
    for (int i = 0; i < TS_NJ + TS_NK; i++)
        if (!isfinite(solver->jacobian[i])) solver->jacobian[i] = 0;
}

static double largest_change(ts_solver *solver, const ts_point *to) {
    double largest = 0;
    for (int i = 0; i < TS_NX; i++) {
        const double from = solver->before.y[i], change = fabs(to->y[i] - from) / (ts_y_nominal[i] + fabs(from));
        if (change > largest) {
            largest = change;
            solver->culprit = i;
        }
    }
    return largest;
}

static inline double share_of(const double *error, const double *y, int i) {
    return fabs(error[i]) / (ts_y_nominal[i] + fabs(y[i]));
}

/* For any one state. An event's time gathers the errors of the steps that lead to it, and a long step's count most. */
static inline double most_error_allowed(const ts_solver *solver, double per_h) {
    const double usual = TS_MOST_OVER_MEAN * solver->tolerance;
    if (!solver->c[TS_AWAITS_EVENT]) return usual;
    const double least = smaller(2 * solver->tolerance, TS_MOST_BEFORE_EVENT);
    return larger(usual * smaller(TS_BRIEF_STEP * per_h, 1), least);
}

/* An error of 1 is the tolerance. It is the root mean square over the states, but no one of them may be far above it. */
static double error_of(ts_solver *solver, double per_h, const double *k1, const double *k3, const double *k4) {
    const double *y = solver->before.y, *weights = solver->balance_weights;
    /* Four sums at a time are one vector. */
    double squares[4] = {0}, largest[4] = {0}, all_lost[4] = {0}, all_moved[4] = {0};
#define TS_ADD_ERROR(i, j) do { \
        const double share = share_of(k4, y, i); \
        squares[j] += share * share; \
        largest[j] = larger(largest[j], share); \
        all_lost[j] += weights[i] * k4[i]; \
        all_moved[j] += fabs(weights[i]) * (fabs(k1[i]) + fabs(k3[i]) + 1e-6 * fabs(y[i])); \
    } while (0)
    for (int i = 0; i + 4 <= TS_NY; i += 4) {
#ifdef __clang__
#pragma clang loop vectorize_width(4) unroll(disable)
#endif
        for (int j = 0; j < 4; j++) TS_ADD_ERROR(i + j, j);
    }
    for (int i = TS_NY / 4 * 4; i < TS_NY; i++) TS_ADD_ERROR(i, i % 4);
    const double worst = larger(larger(largest[0], largest[1]), larger(largest[2], largest[3]));
    const double mean = sqrt(sum_of_four(squares) / TS_ROOM(TS_NX));
    /* Where a flow starts from rest its direction is not yet known, and the Jacobian does not conserve energy. */
    const double of_energy = fabs(sum_of_four(all_lost)) / (0.01 + 1e-8 * sum_of_four(all_moved));
    const double of_states = larger(mean / solver->tolerance, worst / most_error_allowed(solver, per_h));
    const double error = isnan(mean) ? INFINITY : larger(of_energy, of_states);
    if (error > 1 || solver->attempts.count >= TS_MOST_ATTEMPTS_AN_HOUR)
        for (int i = TS_NY - 1; i >= 0; i--)
            if (!(share_of(k4, y, i) < worst)) solver->culprit = i;
    return error;
}

/* One step from solver->before to time t. */
static ts_status attempt(ts_solver *solver, double t, ts_point *to, double *error) {
    const double *y = solver->before.y, *drift = solver->jacobian + TS_NJ, *rates = drift + TS_NK;
    const double h = t - solver->before.t, per_h = 1 / h;
    double k1[TS_NK], k2[TS_NK], k3[TS_NK], k4[TS_NK];
    ts_status status;

    /* The auxiliaries and the implicit unknowns come after y. Their rows are algebraic, and hold at every stage. */
    for (int i = TS_NY; i < TS_NK; i++) {
        k1[i] = 0.5 * h * drift[i];
        k2[i] = 1.5 * h * drift[i];
        k3[i] = k4[i] = 0;
    }
    const int is_negative = factor_step(solver, 2 * per_h);
    if (is_negative < 0) return TS_STALLED;
    for (int i = 0; i < TS_NY; i++) k1[i] = rates[i] + 0.5 * h * drift[i];
    solve_step(solver, k1);
    for (int i = 0; i < TS_NY; i++) k2[i] = rates[i] + 4 * per_h * k1[i] + 1.5 * h * drift[i];
    solve_step(solver, k2);

    to->t = t;
    memcpy(to->z, solver->before.z, sizeof to->z);
    for (int i = 0; i < TS_NY; i++) to->y[i] = y[i] + 2 * k1[i];
    if ((status = evaluate_rates(solver, to, k3)) != TS_OK) return status;
    for (int i = 0; i < TS_NY; i++) k3[i] += per_h * (k1[i] - k2[i]);
    solve_step(solver, k3);

    for (int i = 0; i < TS_NY; i++) to->y[i] += k3[i];
    if ((status = evaluate_rates(solver, to, k4)) != TS_OK) return status;
    for (int i = 0; i < TS_NY; i++) k4[i] += per_h * (k1[i] - k2[i] - 8.0 / 3 * k3[i]);
    solve_step(solver, k4);

    for (int i = 0; i < TS_NY; i++) to->y[i] += k4[i];
    *error = error_of(solver, per_h, k1, k3, k4);
    /* A negative determinant means a mode that grows by much in one step, which the method would damp unseen. */
    if (is_negative && largest_change(solver, to) > (h > 64 * time_resolution(t) ? 0 : 0.01)) *error = fmax(*error, 100);
    status = *error <= 1 ? solve_loops(solver, to) : TS_OK;
#if TS_NB
    if (status == TS_OK && *error <= 1) status = check_blocks(solver, to);
#endif
    return status;
}

/* The search for one accepted step, with no regard to events. */
typedef struct {
    double t_end, h;
    int tries, is_over;
} ts_search;

/* After a jump the last step tells little. The fastest state may then change by a share that suits the tolerance.
 * `stride` is from one of the rates to the next. */
static inline ts_search begin_search(const ts_solver *solver, double t_end, const double *rates, int stride) {
    double h = smaller(solver->h, solver->max_step), pace = 0;
    if (solver->has_jumped) {
        for (int i = 0; i < TS_NX; i++)
            pace = larger(fabs(rates[i * stride]) / (ts_y_nominal[i] + fabs(solver->before.y[i])), pace);
        const double allowed = 0.7 / inverse_cube_root(solver->tolerance);
        if (pace * h > allowed) h = smaller(larger(allowed / pace, TS_LEAST_AFTER_JUMP), h);
    }
    return (ts_search){t_end, h, 0, 0};
}

/* A step is stretched a little, rather than leave a sliver. */
static int reaches_the_end(const ts_solver *solver, const ts_search *search) {
    return solver->before.t + smaller(1.1 * search->h, 1.000001 * solver->max_step) >= search->t_end;
}

static double time_to_try(const ts_solver *solver, const ts_search *search) {
    return reaches_the_end(solver, search) ? search->t_end : solver->before.t + search->h;
}

/* The step just taken was `used`, or `planned` before a stop cut it short. By its error, `fitting` would have been right. */
static void plan_next_step(ts_solver *solver, double used, double planned, double fitting, double error, int rejections) {
    /* As a transient dies away, each step could be longer than the last, and that trend is counted on. */
    const int is_telling = error > 0.05, follows = is_telling && solver->h_fitting > 0 && !solver->has_jumped;
    const double trend = follows && !rejections ? smaller(larger(fitting / solver->h_fitting, 1), 2) : 1;
    solver->h_fitting = is_telling ? fitting : 0;
    solver->h = smaller(trend * fitting, rejections ? used : 8 * planned);
}

/* Accepts a try, or shortens the step. A search that is over and accepted nothing gives the reason. */
static ts_status judge(ts_solver *solver, ts_search *search, const ts_point *next, double error, ts_status status) {
    const int is_last = reaches_the_end(solver, search), tries = search->tries++;
    const double t = solver->before.t, h = search->h, used = is_last ? search->t_end - t : h;
    const double factor = 0.85 * inverse_cube_root(smaller(larger(error, 1e-9), 1e9));
    /* An FMU's own steps may be as short as they like. */
    const int is_counted = !(TS_NB && is_last && !tries);
    const int is_crawling = is_counted && count_in_hour(&solver->attempts, t) > TS_MOST_ATTEMPTS_AN_HOUR;
    if (error <= 1 && !is_crawling) {
        solver->now = *next;
        plan_next_step(solver, used, larger(used, h), used * factor, error, tries);
        solver->easy_steps = error < 0.01 && !tries && !solver->has_jumped ? solver->easy_steps + 1 : 0;
        solver->has_jumped = 0;
        solver->steps++;
        search->is_over = 1;
        return TS_OK;
    }
    solver->rejections++;
    solver->slopes_life = 0;
    if (!isfinite(error)) drop_infinite_slopes(solver);
    /* A huge error is mostly of a kink, which may lie anywhere in the step. */
    search->h = used * larger(factor, isfinite(error) ? 0.35 : 0.1);
    search->is_over = search->h < time_resolution(t) || is_crawling;
    return !search->is_over ? TS_OK : status != TS_OK ? status : TS_STALLED;
}

static ts_status finish_search(ts_solver *solver, ts_search *search) {
    ts_status status = TS_OK;
    while (!search->is_over) {
        double error = INFINITY;
        ts_point next;
        status = attempt(solver, time_to_try(solver, search), &next, &error);
        status = judge(solver, search, &next, status == TS_OK ? error : INFINITY, status);
    }
    return status;
}

static ts_status advance(ts_solver *solver, double t_end) {
    const ts_status status = solver->is_linearised ? TS_OK : linearise(solver);
    solver->is_linearised = 0;
    ts_search search = begin_search(solver, t_end, solver->jacobian + TS_NJ + TS_NK, 1);
    return status == TS_OK ? finish_search(solver, &search) : status;
}

static void indicate(const ts_solver *solver, const ts_point *point, double *indicators) {
    ts_call(ts_indicators, solver, point, indicators);
#if TS_NB
    indicators[TS_NE] = blocks_indicator(solver, point);
#endif
}

/* The last step is shortened until it ends just past its first event, by the Illinois method on shorter steps. */
typedef struct {
    double early[TS_ROOM(TS_INDICATORS)], late[TS_ROOM(TS_INDICATORS)];
    double t_early, early_weight, late_weight, resolution;
    int round;
} ts_bracket;

/* `late` is filled in already. */
static void open_bracket(const ts_solver *solver, ts_bracket *bracket) {
    indicate(solver, &solver->before, bracket->early);
    bracket->t_early = solver->before.t;
    bracket->early_weight = bracket->late_weight = 1;
    bracket->resolution = fmax(time_resolution(solver->now.t), 1e-9);
    bracket->round = 0;
}

static int is_wide(const ts_solver *solver, const ts_bracket *bracket) {
    return solver->now.t - bracket->t_early > 2 * bracket->resolution;
}

/* Where the straight lines between the two sets of indicators first cross zero, from 0 to 1. */
static double first_crossing(const ts_bracket *bracket) {
    double first = 1;
    for (int i = 0; i < TS_INDICATORS; i++) {
        const double early = bracket->early_weight * bracket->early[i], late = bracket->late_weight * bracket->late[i];
        if (bracket->late[i] > 0) first = fmin(first, -early / (late - early));
    }
    return first;
}

static double time_within(const ts_solver *solver, const ts_bracket *bracket) {
    const double share = bracket->round % 4 == 3 ? 0.5 : first_crossing(bracket);
    const double early = bracket->t_early, late = solver->now.t;
    return fmin(fmax(early + share * (late - early), early + bracket->resolution), late - bracket->resolution);
}

static void narrow(ts_solver *solver, ts_bracket *bracket, const ts_point *trial, const double *indicators) {
    if (any_positive(indicators, TS_INDICATORS)) {
        solver->now = *trial;
        memcpy(bracket->late, indicators, sizeof bracket->late);
        bracket->late_weight = 1;
        bracket->early_weight /= 2;
    } else {
        bracket->t_early = trial->t;
        memcpy(bracket->early, indicators, sizeof bracket->early);
        bracket->early_weight = 1;
        bracket->late_weight /= 2;
    }
    bracket->round++;
}

static ts_status close_bracket(ts_solver *solver, ts_bracket *bracket) {
    while (is_wide(solver, bracket)) {
        double indicators[TS_ROOM(TS_INDICATORS)], error;
        ts_point trial;
        ts_status status = attempt(solver, time_within(solver, bracket), &trial, &error);
        if (status == TS_OK && error > 1) status = solve_loops(solver, &trial);
        if (status != TS_OK) return status;
        indicate(solver, &trial, indicators);
        narrow(solver, bracket, &trial, indicators);
    }
    return TS_OK;
}

static ts_status stop_at_any_event(ts_solver *solver) {
    ts_bracket bracket;
    if (TS_INDICATORS == 0) return TS_OK;
    indicate(solver, &solver->now, bracket.late);
    if (!(solver->event_is_due = any_positive(bracket.late, TS_INDICATORS))) return TS_OK;
    open_bracket(solver, &bracket);
    return close_bracket(solver, &bracket);
}

static ts_status ts_step(ts_solver *solver, double t_end) {
    const ts_status status = advance(solver, t_end);
    return status == TS_OK ? stop_at_any_event(solver) : status;
}

static ts_status ts_look_back(ts_solver *solver, ts_solver *scratch, double t, ts_point *point) {
    double error = 0;
    *point = solver->before;
    if (t <= point->t || (attempt(solver, t, point, &error) == TS_OK && error <= 1)) return TS_OK;
    *scratch = *solver;
    scratch->now = solver->before;
    while (scratch->now.t < t) {
        const ts_status status = advance(scratch, t);
        if (status != TS_OK) {
            *solver = *scratch;
            return status;
        }
    }
    *point = scratch->now;
    return TS_OK;
}
