/* The native engine: drives the solver over the stops of a run, and records rows and monitors. */
#include "solver.c"

#ifdef _WIN32
#define TS_EXPORT __declspec(dllexport)
#else
#define TS_EXPORT __attribute__((visibility("default")))
#endif

#define INACTIVE -1e30
#define REBOUND 1.0

typedef struct {
    double level, time, value, cause;
} ts_peak;

/* The same fields as WATCH in engines/watching.py. */
typedef struct {
    double level, rise, fall, spell, spell_counted, time_above, set_point, is_pulling_down, lowest, excused;
    ts_peak peak, spell_peak, lasting_peak, spell_onset, lasting_onset, latest;
} ts_watch;

/* The same fields as Job in engines/native_job.py. */
typedef struct {
    const double *stops, *inputs, *output_times;
    const double *given; /* what takes the place of each entry of a row of inputs, or NaN */
    double *constants, *point, *failed_point, *rows, *most_firings;
    ts_watch *watches;
    double tolerance, max_step, until, steps, rejections, events;
    int stop_count, output_count, has_start, is_newly_given, stops_done, rows_done, rows_are_doubtful, culprit;
} ts_job;

typedef struct {
    ts_solver solver, scratch;
    double watched_at;
    int has_begun, has_watched, is_settled;
} ts_run;

static void extend_spell(ts_watch *w, double elapsed, ts_peak sample, double grace) {
    if (w->spell_peak.level == -INFINITY) w->spell_onset = sample;
    w->spell += elapsed;
    if (sample.level > w->spell_peak.level) w->spell_peak = sample;
    if (w->spell >= grace) {
        w->time_above += w->spell - w->spell_counted;
        w->spell_counted = w->spell;
        if (w->spell_peak.level > w->lasting_peak.level) {
            w->lasting_peak = w->spell_peak;
            w->lasting_onset = w->spell_onset;
        }
    }
    if (sample.level <= 0) {
        w->spell = w->spell_counted = 0;
        w->spell_peak.level = -INFINITY;
    }
}

static void forget_spell(ts_watch *w) {
    w->level = fmin(w->level, 0);
    w->spell = w->spell_counted = 0;
    w->spell_peak.level = -INFINITY;
}

static void forget_lasting(ts_watch *w) {
    w->time_above = 0;
    w->lasting_peak.level = -INFINITY;
}

/* The level of an assumed limit, over the warmest set point so far. */
static double over_set_point(ts_watch *w, double level, double set_point, double elapsed) {
    const double rise = set_point - w->set_point;
    if (rise > 0) {
        w->set_point = set_point;
        w->level -= rise;
        w->lowest -= rise;
        w->peak.level -= rise;
        if ((w->spell_peak.level -= rise) <= 0) forget_spell(w);
        if ((w->lasting_peak.level -= rise) <= 0) forget_lasting(w);
    }
    if (w->set_point == 0 || level <= INACTIVE) return INACTIVE;
    level -= w->set_point;
    if (!w->is_pulling_down) return level;
    if (level <= 0) {
        w->excused = w->time_above + w->spell - w->spell_counted;
        if (w->level > 0) w->excused += elapsed * w->level / (w->level - level);
        forget_spell(w);
        forget_lasting(w);
    } else if (level > w->lowest + REBOUND) {
        w->time_above = fmax(w->time_above - w->excused, 0);
        w->spell_peak.level = w->lasting_peak.level = -INFINITY;
    } else {
        if (level < w->lowest) {
            w->lowest = level;
            w->excused = w->time_above + w->spell - w->spell_counted + (w->level > 0 ? elapsed : 0);
        }
        return level;
    }
    w->is_pulling_down = 0;
    w->peak.level = -INFINITY;
    return level;
}

/* `stride` is from one of the values to the next. */
static inline void watch(ts_run *run, ts_job *job, const double *values, int stride) {
    const double t = run->solver.now.t, elapsed = run->has_watched ? t - run->watched_at : 0;
    for (int i = 0; i < TS_NM; i++) {
        ts_watch *w = &job->watches[i];
        const double *read = values + TS_SAMPLE * stride * i;
        const double level = isnan(w->set_point) ? read[0] : over_set_point(w, read[0], read[4 * stride], elapsed);
        const double last = run->has_watched ? w->level : level, change = level - last, rise = larger(0, change);
        w->rise += rise;
        w->fall += rise - change;
        w->level = level;
        if (larger(level, last) <= 0 && level <= w->peak.level) continue;
        const ts_peak sample = {level, t, read[stride], read[3 * stride]};
        if (sample.level > w->peak.level) w->peak = sample;
        if (sample.level > 0) w->latest = sample;
        if (sample.level > 0 || last > 0) {
            const double share = sample.level > 0 && last > 0 ? 1 : fmax(sample.level, last) / fabs(change);
            extend_spell(w, elapsed * share, sample, read[2 * stride]);
        }
    }
    run->watched_at = t;
    run->has_watched = 1;
}

/* Where the next step starts from the same inputs, its Jacobian comes with the monitors. */
static ts_status watch_now(ts_run *run, ts_job *job) {
    ts_solver *solver = &run->solver;
    double *values = solver->jacobian + TS_NJ + TS_NK + TS_NY;
    const ts_status status = run->is_settled ? linearise(solver) : TS_OK;
    if (!run->is_settled) ts_call(ts_monitors, solver, &solver->now, values);
    solver->is_linearised = run->is_settled && status == TS_OK;
    watch(run, job, values, 1);
    return status;
}

static void write_point(const ts_point *point, double *to) {
    to[0] = point->t;
    memcpy(to + 1, point->y, sizeof(double) * TS_NY);
    memcpy(to + 1 + TS_NY, point->z, sizeof(double) * TS_NZ);
}

static void write_row(const ts_solver *solver, const ts_point *point, ts_job *job) {
    double reported, *row = job->rows + (size_t)job->rows_done * (1 + TS_NY + TS_NZ + TS_ND);
    ts_call(ts_reported, solver, point, &reported);
    job->rows_are_doubtful |= !isfinite(reported);
    write_point(point, row);
    memcpy(row + 1 + TS_NY + TS_NZ, solver->c + TS_FIRST_DISCRETE, sizeof(double) * TS_ND);
    job->rows_done++;
}

static int has_passed_a_row(const ts_solver *solver, const ts_job *job) {
    return job->rows_done < job->output_count && job->output_times[job->rows_done] < solver->now.t;
}

static ts_status write_rows_passed(ts_run *run, ts_job *job) {
    ts_solver *solver = &run->solver;
    while (has_passed_a_row(solver, job)) {
        ts_point point;
        const ts_status status = ts_look_back(solver, &run->scratch, job->output_times[job->rows_done], &point);
        if (status != TS_OK) return status;
        write_row(solver, &point, job);
    }
    return TS_OK;
}

static void load_inputs(ts_solver *solver, const ts_job *job) {
    const double *row = job->inputs + (size_t)job->stops_done * TS_NU;
    for (int i = 0; i < TS_NU; i++) solver->c[TS_FIRST_INPUT + i] = isnan(job->given[i]) ? row[i] : job->given[i];
}

static ts_status begin(ts_solver *solver, const ts_job *job) {
    ts_reset(solver, job->tolerance, job->max_step);
    solver->now.t = job->stops[0];
    memcpy(solver->c, job->constants, sizeof(double) * TS_NC);
    load_inputs(solver, job);
    if (!job->has_start) return ts_start(solver);
    memcpy(solver->now.y, job->point + 1, sizeof(double) * TS_NY);
    memcpy(solver->now.z, job->point + 1 + TS_NY, sizeof(double) * TS_NZ);
    return TS_OK;
}

#if TS_NB
TS_EXPORT void tescosim_attach(ts_block **blocks) { memcpy(ts_blocks, blocks, sizeof ts_blocks); }
#else
static double blocks_next_time(void) { return INFINITY; }
static int blocks_have_ended(void) { return 0; }
static ts_status accept_in_blocks(ts_solver *solver) { return TS_OK; }
#endif

static ts_status settle(ts_run *run, ts_job *job) {
    load_inputs(&run->solver, job);
    const ts_status status = ts_settle(&run->solver);
    if (status != TS_OK) return status;
    run->is_settled = 1;
    return watch_now(run, job);
}

/* What follows a step. */
static ts_status record(ts_run *run, ts_job *job) {
    ts_solver *solver = &run->solver;
    const double t_stop = job->stops[job->stops_done + 1];
    ts_status status = write_rows_passed(run, job);
    if (status != TS_OK || (status = accept_in_blocks(solver)) != TS_OK) return status;
    job->stops_done += solver->now.t == t_stop;
    run->is_settled = !solver->event_is_due && solver->now.t < t_stop;
    if (TS_NB) write_point(&solver->now, job->point); /* for after a crash */
    status = watch_now(run, job);
    if (job->stops_done < job->stop_count - 1) return status;
    if (TS_NB && (status = ts_settle(solver)) != TS_OK) return status; /* stepped blocks are still a step behind */
    write_row(solver, &solver->now, job);
    return status;
}

static ts_status take_steps(ts_run *run, ts_job *job, int budget) {
    ts_solver *solver = &run->solver;
    ts_status status = run->has_begun ? TS_OK : begin(solver, job);
    run->has_begun = 1;
    if (job->is_newly_given) run->is_settled = job->is_newly_given = 0;
    while (status == TS_OK && solver->now.t < job->until && budget-- > 0) {
        if (!run->is_settled && (status = settle(run, job)) != TS_OK) break;
        if (blocks_have_ended()) break;
        const double t_end = smaller(smaller(job->stops[job->stops_done + 1], job->until), blocks_next_time());
        if ((status = ts_step(solver, t_end)) == TS_OK) status = record(run, job);
        if (blocks_have_ended()) break;
    }
    if (status == TS_OK && blocks_have_ended() && job->stops_done < job->stop_count - 1) {
        write_row(solver, &solver->now, job);
        job->stops_done = job->stop_count - 1;
    }
    return status;
}

TS_EXPORT size_t tescosim_run_size(void) { return sizeof(ts_run); }

/* Takes up to `budget` steps, so that the caller can show progress and be interrupted. `run` starts as zeros. */
TS_EXPORT int tescosim_run(ts_run *run, ts_job *job, int budget) {
    const ts_status status = take_steps(run, job, budget);
    const ts_solver *solver = &run->solver;
    write_point(&solver->now, job->point);
    write_point(&solver->failed, job->failed_point);
    memcpy(job->constants, solver->c, sizeof(double) * TS_NC);
    for (int i = 0; i < TS_NE; i++) job->most_firings[i] = solver->firings[i].most;
    job->steps = solver->steps;
    job->rejections = solver->rejections;
    job->events = solver->events;
    job->culprit = solver->culprit;
    return status;
}

/* Sets each entry of y and then of the discrete values that is not NaN. */
TS_EXPORT int tescosim_put(ts_run *run, ts_job *job, const double *values) {
    ts_solver *solver = &run->solver;
    const ts_status status = run->has_begun ? TS_OK : begin(solver, job);
    run->has_begun = 1;
    run->is_settled = 0;
    for (int i = 0; i < TS_NY + TS_ND; i++) {
        double *place = i < TS_NY ? solver->now.y + i : solver->c + TS_FIRST_DISCRETE + (i - TS_NY);
        if (!isnan(values[i])) *place = values[i];
    }
    return status;
}

/* Writes t, y, z and the head of c as they hold from now on. It works on a copy, so that looking changes nothing. */
TS_EXPORT int tescosim_look(ts_run *run, ts_job *job, double *to) {
    ts_solver *seen = &run->solver;
    ts_status status = TS_OK;
    if (TS_NB) { /* an FMU cannot be set back, so the plant does move on */
        status = tescosim_run(run, job, 0);
        if (status == TS_OK && !run->is_settled && job->stops_done < job->stop_count - 1 && !blocks_have_ended())
            status = settle(run, job);
        if (status == TS_OK) status = tescosim_run(run, job, 0);
    } else if (!run->has_begun) {
        seen = &run->scratch;
        if ((status = begin(seen, job)) == TS_OK) status = ts_settle(seen);
        write_point(&seen->failed, job->failed_point);
        job->culprit = seen->culprit;
    } else if (!run->is_settled && job->stops_done < job->stop_count - 1) {
        run->scratch = run->solver;
        load_inputs(&run->scratch, job);
        /* A failure is left for the next step to find, which may have other inputs. */
        if (ts_settle(&run->scratch) == TS_OK) seen = &run->scratch;
    }
    write_point(&seen->now, to);
    memcpy(to + 1 + TS_NY + TS_NZ, seen->c, sizeof(double) * TS_HEAD);
    return status;
}
