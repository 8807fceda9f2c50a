/* Getting and setting variables, what Model Exchange asks for, and directional derivatives. */

/* Bring the equations into agreement with what was set. Asking leaves no trace in the discrete state. */
static fmu_status evaluate(fmu_instance *fmu) {
    ts_solver *solver = &fmu->state.solver;
    fmu_status status = FMU_OK;
    if (fmu->evaluated) return FMU_OK;
    if (!fmu->state.is_running) {
        status = try_start(fmu);
        solver = &fmu->scratch;
    } else if (!fmu->is_co_simulation) {
        status = report_fault(fmu, solver, refresh(solver), FMU_DISCARD);
    } else if (fmu->state.inputs_changed) {
        fmu->scratch = *solver;
        solver = &fmu->scratch;
        status = report_fault(fmu, solver, ts_settle(solver), FMU_ERROR);
    }
    if (status == FMU_OK) fmu->evaluated = solver;
    return status;
}

static const double *rates_of(fmu_instance *fmu) {
    if (!fmu->has_rates) ts_call(ts_derivatives, fmu->evaluated, &fmu->evaluated->now, fmu->rates);
    fmu->has_rates = 1;
    return fmu->rates;
}

static const double *computed_of(fmu_instance *fmu) {
    if (!fmu->has_computed) ts_call(ts_computed, fmu->evaluated, &fmu->evaluated->now, fmu->computed);
    fmu->has_computed = 1;
    return fmu->computed;
}

static fmu_status get_value(fmu_instance *fmu, const fmu_variable *variable, double *value) {
    const fmu_role role = variable->role;
    if (role == FMU_TIME || role == FMU_INPUT || role == FMU_PARAMETER || role == FMU_CONSTANT) {
        *value = role == FMU_TIME ? fmu->state.solver.now.t : fmu->state.solver.c[variable->slot];
        return FMU_OK;
    }
    const fmu_status status = fmu->evaluated ? FMU_OK : evaluate(fmu);
    if (status != FMU_OK) return status;
    fmu->state.is_under_way |= fmu->state.is_running && role == FMU_STATE;
    if (role == FMU_CALCULATED) *value = fmu->evaluated->c[variable->slot];
    else if (role == FMU_STATE) *value = fmu->evaluated->now.y[variable->slot];
    else *value = (role == FMU_DERIVATIVE ? rates_of(fmu) : computed_of(fmu))[variable->slot];
    if (isfinite(*value)) return FMU_OK;
    return report(fmu, fmu->is_co_simulation ? FMU_ERROR : FMU_DISCARD, "At %.9g s, %s is not a finite number.",
                  fmu->state.solver.now.t, variable->name);
}

static fmu_status set_value(fmu_instance *fmu, const fmu_variable *variable, double value) {
    fmu_state *state = &fmu->state;
    double *place;
    if (variable->role == FMU_STATE) {
        place = (state->is_running ? state->solver.now.y : state->given_starts) + variable->slot;
        state->is_under_way |= state->is_running;
    } else if (variable->role == FMU_INPUT || variable->role == FMU_PARAMETER) {
        place = state->solver.c + variable->slot;
    } else {
        return report(fmu, FMU_ERROR, "%s cannot be set: it %s.", variable->name,
                      variable->role == FMU_CONSTANT ? "was fixed at export" : "follows from other variables");
    }
    if (*place == value) return FMU_OK;
    if (variable->role == FMU_PARAMETER && state->is_under_way)
        return report(fmu, FMU_ERROR, "%s is a parameter, and cannot change after initialisation.", variable->name);
    if (!isfinite(value)) return report_range(fmu, variable->role == FMU_STATE ? FMU_DISCARD : FMU_ERROR, variable, value);
    if (variable->role == FMU_PARAMETER) state->is_running = 0;
    *place = value;
    state->inputs_changed = 1;
    forget_values(fmu);
    return FMU_OK;
}

static int are_known(const unsigned *references, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!references || references[i] >= FMU_VARIABLES) return 0;
    return 1;
}

static fmu_status get_values(fmu_instance *fmu, const unsigned *references, size_t count, double *values) {
    FMU_NEEDS(are_known(references, count) && (values || !count));
    fmu_status status = FMU_OK;
    for (size_t i = 0; i < count && status == FMU_OK; i++) status = get_value(fmu, &fmu_variables[references[i]], &values[i]);
    return status;
}

static fmu_status set_values(fmu_instance *fmu, const unsigned *references, size_t count, const double *values) {
    FMU_NEEDS(are_known(references, count) && (values || !count));
    const int was_running = fmu->state.is_running;
    fmu_status status = FMU_OK;
    for (size_t i = 0; i < count && status == FMU_OK; i++) status = set_value(fmu, &fmu_variables[references[i]], values[i]);
    /* OpenModelica sets parameters after it has left initialisation, and so the plant starts again. */
    return status == FMU_OK && was_running ? start_if_needed(fmu) : status;
}

/* Every variable is a real number. Some hosts still call the other types' functions, with nothing in them. */
static fmu_status access_other_type(const fmu_instance *fmu, size_t count) {
    if (fmu && count == 0) return FMU_OK;
    return report(fmu, FMU_ERROR, "This FMU has only variables of 64-bit floating point.");
}

static fmu_status get_vector(fmu_instance *fmu, fmu_role role, double *values, size_t count) {
    FMU_NEEDS(count == (role == FMU_INDICATOR ? FMU_INDICATORS : FMU_STATES) && (values || !count));
    const fmu_variable *first = fmu->first_of[role];
    fmu_status status = FMU_OK;
    for (size_t i = 0; i < count && status == FMU_OK; i++) status = get_value(fmu, first + i, &values[i]);
    return status;
}

static fmu_status set_states(fmu_instance *fmu, const double *values, size_t count) {
    FMU_NEEDS(count == FMU_STATES && (values || !count));
    const fmu_variable *first = fmu->first_of[FMU_STATE];
    fmu_status status = FMU_OK;
    for (size_t i = 0; i < count && status == FMU_OK; i++) status = set_value(fmu, first + i, values[i]);
    return status;
}

static fmu_status get_nominals(fmu_instance *fmu, double *nominals, size_t count) {
    FMU_NEEDS(count == FMU_STATES && (nominals || !count));
    for (size_t i = 0; i < count; i++) nominals[i] = ts_y_nominal[i];
    return FMU_OK;
}

/* Some hosts call this at trial points too, so it keeps nothing that a result depends on. */
static fmu_status complete_step(fmu_instance *fmu, int *needs_event) {
    if (start_if_needed(fmu) != FMU_OK || check_tables_cover(fmu, fmu->state.solver.now.t) != FMU_OK) return FMU_ERROR;
    double indicators[TS_ROOM(TS_NE)];
    const fmu_status status = evaluate(fmu);
    if (status != FMU_OK) return status;
    ts_call(ts_indicators, fmu->evaluated, &fmu->evaluated->now, indicators);
    *needs_event = any_positive(indicators, TS_NE) || stop_is_due(&fmu->state);
    if (!*needs_event) log_limits(fmu);
    return FMU_OK;
}

static fmu_status update_discrete_states(fmu_instance *fmu, int *states_changed) {
    if (start_if_needed(fmu) != FMU_OK) return FMU_ERROR;
    const ts_point before = fmu->state.solver.now;
    const fmu_status status = handle_events(fmu);
    *states_changed = memcmp(before.y, fmu->state.solver.now.y, sizeof before.y) != 0;
    return status;
}

/* A direction has t, then y, the series and z. The loops' part follows from the rest, loop by loop. */
#define FMU_Z_IN_DIRECTION (1 + TS_NY + FMU_SERIES)

static fmu_status follow_direction(fmu_instance *fmu, double *direction, double *tangent) {
    const ts_solver *solver = fmu->evaluated;
    const ts_point *at = &solver->now;
    for (int k = 0; k < TS_NLOOPS; k++) {
        const ts_loop *loop = &ts_loops[k];
        double *change = fmu->scratch.newton_values;
        ts_call(loop->residual, solver, at, change);
        if (!factor_loop(&fmu->scratch, loop, change + loop->size))
            return report(fmu, FMU_DISCARD, "The equations of %s are singular here.", fmu_loop_owners[k]);
        fmu_loop_tangents[k](at->t, at->y, at->z, solver->c, direction, change);
        solve_loop_negated(&fmu->scratch, loop, change);
        memcpy(direction + FMU_Z_IN_DIRECTION + loop->first, change, sizeof(double) * loop->size);
    }
    ts_tangent(at->t, at->y, at->z, solver->c, direction, tangent);
    return FMU_OK;
}

static fmu_status differentiate(fmu_instance *fmu, const unsigned *unknowns, size_t unknown_count, const unsigned *knowns,
                                size_t known_count, const double *seed, double *result) {
    FMU_NEEDS(are_known(unknowns, unknown_count) && are_known(knowns, known_count));
    FMU_NEEDS((seed || !known_count) && (result || !unknown_count));
    double direction[FMU_Z_IN_DIRECTION + TS_NZ] = {0}, tangent[TS_NY + FMU_COMPUTED];
    for (size_t i = 0; i < known_count; i++) {
        const fmu_variable *known = &fmu_variables[knowns[i]];
        if (known->role == FMU_TIME) direction[0] += seed[i];
        else if (known->role == FMU_STATE) direction[1 + known->slot] += seed[i];
        else if (known->role == FMU_INPUT) direction[1 + TS_NY + known->slot - TS_FIRST_INPUT] += seed[i];
        else return report(fmu, FMU_ERROR, "Derivatives are by states and inputs, and %s is neither.", known->name);
    }
    fmu_status status = evaluate(fmu);
    if (status == FMU_OK) status = follow_direction(fmu, direction, tangent);
    for (size_t i = 0; i < unknown_count && status == FMU_OK; i++) {
        const fmu_variable *unknown = &fmu_variables[unknowns[i]];
        if (unknown->role == FMU_STATE) result[i] = direction[1 + unknown->slot];
        else if (unknown->role == FMU_DERIVATIVE) result[i] = tangent[unknown->slot];
        else if (unknown->role == FMU_OUTPUT || unknown->role == FMU_INDICATOR) result[i] = tangent[TS_NY + unknown->slot];
        else return report(fmu, FMU_ERROR, "Derivatives are of outputs and derivatives, and %s is neither.", unknown->name);
    }
    return status;
}
