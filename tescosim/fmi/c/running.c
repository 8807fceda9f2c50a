/* Starting the plant, its events, and stepping it in Co-Simulation. */

/* Put the schedules' values for the present time in c, and find when the first of them changes. */
static double follow_schedules(ts_solver *solver) {
    const double t = solver->now.t;
    double *values = solver->c + TS_FIRST_INPUT, *slopes = values + FMU_SERIES, next_stop = INFINITY;
    for (const fmu_course *course = fmu_courses; course->name; course++) {
        const double end = course->times[course->count], due = t + FMU_SAME_TIME(t);
        const double origin = course->repeats ? floor(due / end) * end : 0;
        int row = 0, beyond = course->count;
        while (beyond - row > 1) {
            const int middle = (row + beyond) / 2;
            if (origin + course->times[middle] <= due) row = middle;
            else beyond = middle;
        }
        slopes[course->slot] = course->slopes ? course->slopes[row] : 0;
        values[course->slot] = course->values[row] + slopes[course->slot] * (t - origin - course->times[row]);
        if (origin + course->times[row + 1] > due) next_stop = fmin(next_stop, origin + course->times[row + 1]);
    }
    slopes[FMU_SERIES] = t;
    return next_stop;
}

static fmu_status check_tables_cover(const fmu_instance *fmu, double t) {
    for (const fmu_course *course = fmu_courses; course->name; course++) {
        const double end = course->times[course->count];
        if (!course->repeats && (t < -FMU_SAME_TIME(t) || t > end + 1e-3))
            return report(fmu, FMU_ERROR, "%s is known from 0 to %.9g s, but not at %.9g s. Export it with a longer "
                          "table or run.duration, or with repeat = true beside its file.", course->name, end, t);
    }
    return FMU_OK;
}

static int is_in_range(const fmu_variable *variable, double value) {
    return value >= variable->lowest && value <= variable->highest && isfinite(value);
}

static fmu_status report_range(const fmu_instance *fmu, fmu_status status, const fmu_variable *variable, double value) {
    const int is_low = value < variable->lowest;
    const double bound = is_low ? variable->lowest : variable->highest;
    if (!isfinite(value)) return report(fmu, status, "%s is not a finite number.", variable->name);
    if (is_low && bound == DBL_MIN * DBL_EPSILON) return report(fmu, status, "%s is %.9g, but must be above 0.", variable->name, value);
    return report(fmu, status, "%s is %.9g, which is out of range: its %s is %.9g. Values are in SI units.",
                  variable->name, value, is_low ? "lowest" : "highest", bound);
}

static fmu_status work_out_parameters(const fmu_instance *fmu, ts_solver *solver) {
    double parameters[TS_FIRST_INPUT], holds[TS_ROOM(FMU_REQUIREMENTS)];
    ts_call(ts_parameters, solver, &solver->now, parameters);
    memcpy(solver->c, parameters, sizeof parameters);
    for (const fmu_variable *variable = fmu_variables; variable < fmu_variables + FMU_VARIABLES; variable++) {
        const int is_parameter = variable->role == FMU_PARAMETER || variable->role == FMU_CALCULATED;
        if (is_parameter && !is_in_range(variable, solver->c[variable->slot]))
            return report_range(fmu, FMU_ERROR, variable, solver->c[variable->slot]);
    }
    ts_call(ts_requirements, solver, &solver->now, holds);
    for (int i = 0; i < FMU_REQUIREMENTS; i++)
        if (!holds[i]) return report(fmu, FMU_ERROR, "%s", fmu_requirement_texts[i]);
    return FMU_OK;
}

/* The plant as it would start from what has been set so far, in fmu->scratch. */
static fmu_status try_start(fmu_instance *fmu) {
    ts_solver *solver = &fmu->scratch;
    *solver = fmu->state.solver;
    if (work_out_parameters(fmu, solver) != FMU_OK) return FMU_ERROR;
    fmu->state.next_stop = follow_schedules(solver);
    ts_status status = ts_start(solver);
    for (int i = 0; i < TS_NY; i++)
        if (!isnan(fmu->state.given_starts[i])) solver->now.y[i] = fmu->state.given_starts[i];
    if (status == TS_OK) status = ts_settle(solver);
    return report_fault(fmu, solver, status, FMU_ERROR);
}

/* Every call that needs a running plant comes through here, so a host may leave initialisation out. */
static fmu_status start_if_needed(fmu_instance *fmu) {
    FMU_NEEDS(fmu);
    fmu_state *state = &fmu->state;
    if (state->is_running) return FMU_OK;
    forget_values(fmu);
    if (check_tables_cover(fmu, state->solver.now.t) != FMU_OK || try_start(fmu) != FMU_OK) return FMU_ERROR;
    state->solver = fmu->scratch;
    state->is_running = 1;
    state->inputs_changed = 0;
    for (int i = 0; i < TS_NM; i++) state->beyond_limit_since[i] = NAN;
    return FMU_OK;
}

static fmu_status set_time(fmu_instance *fmu, double t) {
    FMU_NEEDS(isfinite(t));
    if (fmu->is_co_simulation && fmu->state.is_running) FMU_UNSUPPORTED(fmu);
    fmu->state.is_under_way |= fmu->state.is_running && t != fmu->state.solver.now.t;
    fmu->state.solver.now.t = t;
    forget_values(fmu);
    return FMU_OK;
}

static fmu_status set_experiment(fmu_instance *fmu, int has_tolerance, double tolerance, double start) {
    FMU_NEEDS(!fmu->state.is_running);
    if (has_tolerance && tolerance > 0) fmu->state.solver.tolerance = fmax(fmin(tolerance, FMU_TOLERANCE), 1e-12);
    return set_time(fmu, start);
}

static int stop_is_due(const fmu_state *state) {
    return state->solver.now.t + FMU_SAME_TIME(state->solver.now.t) >= state->next_stop;
}

/* Carries out all that is due, however late, and is content with nothing to do. */
static fmu_status handle_events(fmu_instance *fmu) {
    if (start_if_needed(fmu) != FMU_OK) return FMU_ERROR;
    ts_solver *solver = &fmu->state.solver;
    const double events = solver->events;
    if (stop_is_due(&fmu->state)) {
        fmu->state.next_stop = follow_schedules(solver);
        report(fmu, FMU_OK, "At %.9g s, a schedule or a table moves on.", solver->now.t);
    }
    forget_values(fmu);
    const ts_status status = ts_settle(solver);
    if (status == TS_OK && solver->events > events) report(fmu, FMU_OK, "At %.9g s, the plant switches.", solver->now.t);
    return report_fault(fmu, solver, status, FMU_ERROR);
}

/* Says once for each limit and each input that it has been passed. It changes no result. */
static void log_limits(fmu_instance *fmu) {
    fmu_state *state = &fmu->state;
    const double t = state->solver.now.t;
    double monitors[TS_ROOM(TS_SAMPLE * TS_NM)];
    ts_call(ts_monitors, &state->solver, &state->solver.now, monitors);
    for (const fmu_limit *limit = fmu_limits; limit->text; limit++) {
        const int i = limit->monitor;
        if (!(monitors[TS_SAMPLE * i] > 0)) {
            state->beyond_limit_since[i] = NAN;
            continue;
        }
        if (isnan(state->beyond_limit_since[i])) state->beyond_limit_since[i] = t;
        if (state->limit_is_logged[i] || t - state->beyond_limit_since[i] < monitors[TS_SAMPLE * i + 2]) continue;
        state->limit_is_logged[i] = 1;
        report(fmu, FMU_WARNING, "At %.9g s, %s. %s", t, limit->text, limit->remedy);
    }
    for (int i = 0; fmu_variables[i].role == FMU_INPUT; i++) { /* inputs come first */
        const double value = state->solver.c[fmu_variables[i].slot];
        if (state->input_is_logged[i] || is_in_range(&fmu_variables[i], value)) continue;
        state->input_is_logged[i] = 1;
        report_range(fmu, FMU_WARNING, &fmu_variables[i], value);
    }
}

/* While the inputs stand still, the integrator takes its own steps and looks back at the host's times.
 * The communication step then changes neither the answer nor the cost. */
static fmu_status do_step(fmu_instance *fmu, double from, double step) {
    FMU_NEEDS(fmu->is_co_simulation && isfinite(from + step) && step >= 0);
    if (start_if_needed(fmu) != FMU_OK) return FMU_ERROR;
    fmu_state *state = &fmu->state;
    ts_solver *solver = &state->solver;
    const double to = from + step, close = FMU_SAME_TIME(to);
    const int looks_ahead = !state->inputs_changed;
    if (fabs(from - solver->now.t) > 1e-3 * step + 100 * close)
        return report(fmu, FMU_ERROR, "The FMU is at %.15g s, and cannot step from %.15g s.", solver->now.t, from);
    if (check_tables_cover(fmu, to) != FMU_OK) return FMU_ERROR;
    forget_values(fmu);
    solver->attempts.count = 0;
    if (state->inputs_changed) {
        memset(solver->firings, 0, sizeof solver->firings); /* what the host switches is no chatter */
        solver->event_is_due = 1;
    } else if (state->is_ahead) {
        solver->now = state->ahead;
    }
    state->is_ahead = state->inputs_changed = 0;
    state->is_under_way = 1;
    while (solver->now.t <= to + close) {
        if ((solver->event_is_due || stop_is_due(state)) && handle_events(fmu) != FMU_OK) return FMU_ERROR;
        log_limits(fmu);
        if (solver->now.t >= to - close) return FMU_OK;
        const double goal = looks_ahead ? 86400 * (floor((solver->now.t + close) / 86400) + 1) : to;
        const ts_status status = ts_step(solver, goal < state->next_stop - close ? goal : state->next_stop);
        if (status != TS_OK) return report_fault(fmu, solver, status, FMU_ERROR);
    }
    ts_point shown;
    const ts_status status = ts_look_back(solver, &fmu->scratch, to, &shown);
    if (status != TS_OK) return report_fault(fmu, solver, status, FMU_ERROR);
    state->ahead = solver->now;
    state->is_ahead = 1;
    solver->now = shown;
    return FMU_OK;
}
