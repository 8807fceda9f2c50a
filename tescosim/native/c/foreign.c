/* Imported FMUs in the plant's loops and events. engines/foreign.py and fmi/importing/running.py are its twins. */
#if TS_NB

#define TS_NUDGE 1e-6 /* large enough for a block that works in single precision */
#define TS_SLOPES_LAST 16
#define TS_STEADY 0.01
#define TS_MOST_BLOCK_EVENTS 2000

/* A process holds the FMUs of one run. */
static ts_block *ts_blocks[TS_NB];

static ts_status solve_loops(ts_solver *solver, ts_point *point);

static int faulty_block(void) {
    for (int b = 0; b < TS_NB; b++)
        if (ts_blocks[b]->fault) return 1;
    return 0;
}

static double block_time(const ts_block *block, double t) {
    /* Rounding must not leave the FMU just short of its own time event. */
    const double time = fmin(block->origin + t, block->stop), scale = fmax(fmax(time, t), block->origin);
    return fabs(time - block->next_event) <= 8 * DBL_EPSILON * scale ? block->next_event : time;
}

static double step_time(const ts_block *block, double steps) {
    return rint((steps * block->step - (block->origin - block->first_time)) * 1e6) / 1e6;
}

static double blocks_next_time(void) {
    double next = INFINITY;
    for (int b = 0; b < TS_NB; b++) {
        const ts_block *block = ts_blocks[b];
        next = fmin(next, block->is_stepped ? step_time(block, block->steps_done + 1) : block->next_event - block->origin);
    }
    return next;
}

static int blocks_have_ended(void) {
    int have_ended = 0;
    for (int b = 0; b < TS_NB; b++) have_ended |= ts_blocks[b]->has_ended;
    return have_ended;
}

static int move_block(int b, const ts_point *point) {
    ts_block *block = ts_blocks[b];
    const double time = block_time(block, point->t);
    int has_moved = 0;
    if (time != block->time) {
        block->is_fresh = 0, block->time = NAN;
        if (!CALL(block, SET_TIME, (void *, double), block->instance, time)) return 0;
        block->time = time;
    }
    for (int i = 0; i < block->state_count; i++) {
        has_moved |= block->states[i] != point->y[ts_block_rows[b][i]];
        block->states[i] = point->y[ts_block_rows[b][i]];
    }
    block->is_fresh &= !has_moved;
    if (!has_moved || call_on_vector(block, SET_STATES, block->states, block->state_count)) return 1;
    block->states[0] = NAN;
    return 0;
}

/* An input that is not known yet has its last value, on which the answers that are wanted do not depend. */
static int ask_block(const ts_solver *solver, int b, const ts_point *point) {
    ts_block *block = ts_blocks[b];
    double u[TS_ROOM(TS_MOST_BLOCK_INPUTS)];
    if (block->fault && block->fault != DECLINED && block->fault != NOT_FINITE) return 0;
    block->fault = FINE; /* those may lie only at a trial point */
    if (block->is_stepped) return read_answers(block);
    ts_call(ts_block_inputs[b], solver, point, u);
    return (block->is_in_event || move_block(b, point)) && send_inputs(block, u) && read_answers(block);
}

/* Takes `sign` times the answers off the values of a loop's rows. */
static int take_answers(const ts_solver *solver, const ts_loop *loop, const ts_point *point, double *values, double sign) {
    for (int i = 0, asked = -1; i < loop->size; i++) {
        const int *answer = loop->answers + 2 * i;
        if (answer[0] < 0) continue;
        if (answer[0] != asked && !ask_block(solver, asked = answer[0], point)) return 0;
        values[i] -= sign * ts_blocks[answer[0]]->answers[answer[1]];
    }
    return 1;
}

static inline int answer_directly(const ts_solver *solver, const ts_loop *loop, ts_point *point) {
    if (loop->is_answered) {
        for (int i = 0; i < loop->size; i++) point->z[loop->first + i] = ts_blocks[loop->answers[2 * i]]->answers[loop->answers[2 * i + 1]];
        return 1;
    }
    double values[TS_LARGEST_LOOP] = {0};
    if (!take_answers(solver, loop, point, values, -1)) return 0;
    for (int i = 0; i < loop->size; i++) point->z[loop->first + i] = values[i];
    return 1;
}

/* A loop's residuals, then their Jacobian by differences. */
static void residuals_with_answers(const ts_solver *solver, const ts_loop *loop, ts_point *point, double *values) {
    const int n = loop->size;
    double *z = point->z + loop->first;
    for (int j = -1; j < n; j++) {
        double *column = values + (j + 1) * n;
        const double held = z[j < 0 ? 0 : j], nudged = held + TS_NUDGE * (ts_z_nominal[loop->first + (j < 0 ? 0 : j)] + fabs(held));
        if (j >= 0) z[j] = nudged;
        ts_call(loop->residual, solver, point, column);
        const int is_answered = take_answers(solver, loop, point, column, 1);
        if (j >= 0) z[j] = held;
        if (!is_answered) {
            for (int i = 0; i < n + n * n; i++) values[i] = NAN;
            return;
        }
        for (int i = 0; j >= 0 && i < n; i++) column[i] = (column[i] - values[i]) / (nudged - held);
    }
}

/* Writes the answers' slopes by one column into solver->s. Gives whether they are much as they were. */
static int take_slopes(ts_solver *solver, int column, const double *z, const double *nudged, double nudge) {
    int are_steady = 1;
    for (const ts_loop *loop = ts_loops; loop->size; loop++)
        for (int j = 0; loop->answers && j < loop->columns; j++) {
            if (loop->column_numbers[j] != column) continue;
            double *slopes = solver->s + loop->first_sensitivity + j * loop->size;
            for (int i = 0, k = loop->first; i < loop->size; i++, k++) {
                const double change = nudged[k] - z[k];
                are_steady &= fabs(change - slopes[i] * nudge) <= TS_STEADY * fabs(change) + 8 * DBL_EPSILON * fabs(z[k]);
                slopes[i] = change / nudge;
            }
        }
    return are_steady;
}

/* By differences. The column after those of y is the time's. */
static void differentiate_answers(ts_solver *solver, const ts_point *point) {
    /* They cost most of a step, so the last ones serve where little moves, or while they have proved steady.
     * The error test sees when they do not. */
    const int is_spared = solver->easy_steps % TS_SLOPES_LAST || ++solver->slopes_age < solver->slopes_life;
    if (is_spared && !solver->has_jumped) return;
    int are_steady = !solver->has_jumped;
    for (const int *column = ts_nudged_columns; *column >= 0; column++) {
        ts_point nudged = *point;
        double *value = *column < TS_NY ? nudged.y + *column : &nudged.t;
        const double held = *value;
        *value += *column < TS_NY ? 0.1 * TS_NUDGE * (ts_y_nominal[*column] + fabs(held)) : fmax(1e-5 * solver->h, 1e-11 * held);
        const int is_known = nudged.t < blocks_next_time() && solve_loops(solver, &nudged) == TS_OK;
        are_steady &= take_slopes(solver, *column, point->z, is_known ? nudged.z : point->z, *value - held) && is_known;
    }
    solver->slopes_age = 0;
    solver->slopes_life = are_steady ? fmin(2 * solver->slopes_life + 2, TS_SLOPES_LAST / 2) : 0;
}

static ts_status check_block_inputs(ts_solver *solver, int b, const ts_point *point) {
    double u[TS_ROOM(TS_MOST_BLOCK_INPUTS)];
    int are_finite = 1;
    ts_call(ts_block_inputs[b], solver, point, u);
    for (int i = 0; i < ts_blocks[b]->input_count; i++) are_finite &= isfinite(u[i]) != 0;
    if (!are_finite) solver->failed = *point;
    return are_finite ? TS_OK : TS_NOT_FINITE;
}

/* At the end of a step, which is tried shorter if an FMU declines it. */
static ts_status check_blocks(ts_solver *solver, const ts_point *point) {
    for (int b = 0; b < TS_NB; b++) {
        ts_block *block = ts_blocks[b];
        if (block->is_stepped) continue;
        if (check_block_inputs(solver, b, point) != TS_OK) return TS_NOT_FINITE;
        if (block->indicator_count &&
            !(ask_block(solver, b, point) && call_on_vector(block, GET_INDICATORS, block->indicators, block->indicator_count)))
            return TS_FOREIGN;
    }
    return TS_OK;
}

/* Positive once an event of some FMU is due. */
static double blocks_indicator(const ts_solver *solver, const ts_point *point) {
    double u[TS_ROOM(TS_MOST_BLOCK_INPUTS)], highest = -1e30;
    for (int b = 0; b < TS_NB; b++) {
        ts_block *block = ts_blocks[b];
        if (block->is_stepped || !(block->indicator_count || block->has_discrete_inputs)) continue;
        if (!ask_block(solver, b, point) || !call_on_vector(block, GET_INDICATORS, block->indicators, block->indicator_count))
            return 1; /* looking for the event will show the fault */
        for (int i = 0; i < block->indicator_count; i++) {
            const double size = fmax(fabs(block->indicators[i]), 1e-300);
            highest = fmax(highest, (block->indicators[i] > 0) != block->signs[i] ? size : -size);
        }
        if (!block->has_discrete_inputs) continue;
        ts_call(ts_block_inputs[b], solver, point, u);
        if (inputs_differ(block, u)) highest = fmax(highest, 1);
    }
    return highest;
}

/* The solver will not look before now again. */
static ts_status accept_in_blocks(ts_solver *solver) {
    for (int b = 0; b < TS_NB; b++) {
        ts_block *block = ts_blocks[b];
        if (block->is_stepped) continue;
        if (!ask_block(solver, b, &solver->now)) return TS_FOREIGN;
        if (block->tells_steps && !complete_step(block, &solver->event_is_due)) return TS_FOREIGN;
    }
    solver->event_is_due |= solver->now.t >= blocks_next_time();
    return TS_OK;
}

static int begin_block_event(int b, const ts_point *now) {
    ts_block *block = ts_blocks[b];
    if (block->has_ended || block->is_in_event) return 1;
    if (block->is_stepped) {
        if (now->t < step_time(block, block->steps_done + 1) - 1e-7) return 1;
        const double start = block->first_time + block->steps_done * block->step;
        if (!send_inputs(block, block->step_inputs) || !do_step(block, start, fmin(block->step, block->stop - start))) return 0;
        block->steps_done++, block->is_fresh = 0;
        return 1;
    }
    if (!move_block(b, now)) return 0;
    if (!(now->t >= block->busy_since && now->t - block->busy_since < block->busy_span)) block->busy_since = now->t, block->events = 0;
    if ((block->events += block->time != block->next_event) > TS_MOST_BLOCK_EVENTS) return has_fault(block, CHATTERS, 0);
    block->is_in_event = 1, block->is_updated = 0;
    return call_plain(block, ENTER_EVENT);
}

/* One round of the event. All see the same inputs, so that it does not depend on the order of the components. */
static ts_status update_blocks(ts_solver *solver, int *has_changed) {
    const ts_point seen = solver->now;
    double u[TS_ROOM(TS_MOST_BLOCK_INPUTS)];
    for (int b = 0; b < TS_NB; b++) {
        ts_block *block = ts_blocks[b];
        if (!block->is_in_event || block->has_ended) continue;
        ts_call(ts_block_inputs[b], solver, &seen, u);
        int is_same = block->is_updated;
        for (int i = 0; i < block->input_count; i++) is_same &= fabs(u[i] - block->step_inputs[i]) <= 1e-12 + 1e-9 * fabs(u[i]);
        if (is_same) continue;
        if (!send_inputs(block, u) || !iterate_event(block) || !call_on_vector(block, GET_STATES, block->states, block->state_count) ||
            !call_on_vector(block, GET_NOMINALS, block->packed, block->state_count))
            return TS_FOREIGN;
        for (int i = 0; i < block->state_count; i++) {
            const double nominal = fabs(block->packed[i]);
            solver->now.y[ts_block_rows[b][i]] = block->states[i];
            ts_y_nominal[ts_block_rows[b][i]] = nominal > 0 && isfinite(nominal) ? nominal : 1;
        }
        memcpy(block->step_inputs, u, sizeof(double) * block->input_count);
        block->is_fresh = 0, block->is_updated = *has_changed = 1;
    }
    return TS_OK;
}

static int end_block_event(const ts_solver *solver, int b) {
    ts_block *block = ts_blocks[b];
    if (block->is_stepped && fabs(solver->now.t - step_time(block, block->steps_done)) < 1e-7)
        ts_call(ts_block_inputs[b], solver, &solver->now, block->step_inputs);
    if (!block->is_in_event || block->has_ended) return 1;
    if (!read_answers(block)) return 0;
    block->is_in_event = block->is_fresh = 0;
    if (!call_plain(block, ENTER_CONTINUOUS) || !ask_block(solver, b, &solver->now)) return 0;
    if (!call_on_vector(block, GET_INDICATORS, block->signs, block->indicator_count)) return 0;
    for (int i = 0; i < block->indicator_count; i++) block->signs[i] = block->signs[i] > 0;
    return 1;
}

static ts_status settle_equations(ts_solver *solver);

static ts_status settle_with_blocks(ts_solver *solver) {
    for (int b = 0; b < TS_NB; b++)
        if (!begin_block_event(b, &solver->now)) return TS_FOREIGN;
    for (int round = 0; round < 100 + TS_NB; round++) {
        int has_changed = 0;
        ts_status status = settle_equations(solver);
        for (int b = 0; b < TS_NB && status == TS_OK; b++) status = check_block_inputs(solver, b, &solver->now);
        if (status != TS_OK || (status = update_blocks(solver, &has_changed)) != TS_OK) return status;
        if (has_changed) continue;
        for (int b = 0; b < TS_NB; b++)
            if (!end_block_event(solver, b)) return TS_FOREIGN;
        return TS_OK;
    }
    return TS_RESTLESS;
}
#endif
