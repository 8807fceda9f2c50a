/* An FMU instance and its log. FMI 2 and 3 share this file and those that it includes. Nothing here is global. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "solver.c"

/* The same numbers as fmi2Status and fmi3Status. */
typedef enum { FMU_OK, FMU_WARNING, FMU_DISCARD, FMU_ERROR } fmu_status;

/* The same roles as in fmi/variables.py. */
typedef enum {
    FMU_TIME, FMU_INPUT, FMU_PARAMETER, FMU_CALCULATED, FMU_CONSTANT, FMU_STATE, FMU_DERIVATIVE, FMU_OUTPUT, FMU_INDICATOR
} fmu_role;

typedef struct {
    const char *name;
    fmu_role role;
    int slot;
    double start, lowest, highest;
} fmu_variable;

/* A schedule or a table. It has one more time than values: its end. */
typedef struct {
    const char *name;
    int slot, count, repeats;
    const double *times, *values, *slopes;
} fmu_course;

typedef struct {
    const char *text, *remedy;
    int monitor;
} fmu_limit;

#include "plant.h"

/* Times closer than this are one moment. Schedules lie on a grid of microseconds. */
#define FMU_SAME_TIME(t) (1e-7 + 4 * time_resolution(t))

/* All that decides the future, with no pointers, so that saving it is a copy. */
typedef struct {
    char token[sizeof FMU_TOKEN];
    ts_solver solver;
    ts_point ahead; /* where the integrator is, while solver.now shows an earlier time */
    double next_stop;
    double given_starts[TS_NY]; /* of states that the host has set before the start; else NAN */
    double beyond_limit_since[TS_ROOM(TS_NM)];
    int is_running, is_ahead, inputs_changed;
    int is_under_way; /* the host has the states, or has moved the time */
    char limit_is_logged[TS_ROOM(TS_NM)], input_is_logged[FMU_VARIABLES];
} fmu_state;

typedef struct fmu_instance {
    fmu_state state;
    ts_solver scratch;
    const ts_solver *evaluated; /* the solver that agrees with all that was set; NULL until asked for */
    int has_rates, has_computed;
    double rates[TS_NY], computed[TS_ROOM(FMU_COMPUTED)];
    const fmu_variable *first_of[FMU_INDICATOR + 1]; /* the variables of one role stand together, in the order of their slots */
    int is_co_simulation, logs_events;
    fmu_logger logger;
    void *environment;
    char name[];
} fmu_instance;

static void deliver_message(const fmu_instance *fmu, fmu_status status, const char *category, const char *message);

#define FMU_LONGEST_MESSAGE 1024

/* Warnings and errors are logged whether or not debug logging is on: they bear on the results. */
static fmu_status report(const fmu_instance *fmu, fmu_status status, const char *format, ...) {
    static const char *const categories[] = {"logEvents", "logStatusWarning", "logStatusDiscard", "logStatusError"};
    char message[FMU_LONGEST_MESSAGE];
    va_list values;
    if (!fmu || !fmu->logger || (status == FMU_OK && !fmu->logs_events)) return status;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    deliver_message(fmu, status, categories[status], message);
    return status;
}

#define FMU_NEEDS(condition) \
    if (!fmu || !(condition)) return (int)report(fmu, FMU_ERROR, "%s needs: %s.", __func__, #condition)
#define FMU_UNSUPPORTED(instance) return (int)report(instance, FMU_ERROR, "This FMU does not offer %s.", __func__)

static fmu_status report_fault(const fmu_instance *fmu, const ts_solver *solver, ts_status fault, fmu_status status) {
    const double t = solver->now.t;
    const int culprit = solver->culprit;
    switch (fault) {
    case TS_OK:
        return FMU_OK;
    case TS_NO_SOLUTION:
        return report(fmu, status, "At %.9g s, Newton's method finds no solution to the equations of %s.", t, fmu_loop_owners[culprit]);
    case TS_STALLED:
        return report(fmu, status, "At %.9g s, the solver cannot follow %s, which changes too fast.", t, fmu_state_names[culprit]);
    case TS_CHATTER:
        return report(fmu, status, "At %.9g s, %s chatters. Give it a dead band or a minimum run time.", t, fmu_event_owners[culprit]);
    case TS_NO_START:
        return report(fmu, status, "The start value of %s does not settle on a number.", fmu_state_names[culprit]);
    default: {
        double rates[TS_NY];
        int bad = 0;
        ts_call(ts_derivatives, solver, &solver->failed, rates);
        while (bad < TS_NY - 1 && isfinite(rates[bad])) bad++;
        return report(fmu, status, "At %.9g s, the derivative of %s is no longer a finite number.", t, fmu_state_names[bad]);
    }
    }
}

static void forget_values(fmu_instance *fmu) {
    fmu->evaluated = NULL;
    fmu->has_rates = fmu->has_computed = 0;
}

static fmu_status reset(fmu_instance *fmu) {
    FMU_NEEDS(fmu);
    fmu_state *state = &fmu->state;
    memset(state, 0, sizeof *state);
    memcpy(state->token, FMU_TOKEN, sizeof FMU_TOKEN);
    ts_reset(&state->solver, FMU_TOLERANCE, FMU_MAX_STEP);
    memcpy(state->solver.c, fmu_parameter_starts, sizeof fmu_parameter_starts);
    for (int i = 0; i < FMU_VARIABLES; i++)
        if (fmu_variables[i].role == FMU_INPUT) state->solver.c[fmu_variables[i].slot] = fmu_variables[i].start;
    for (int i = 0; i < TS_NY; i++) state->given_starts[i] = NAN;
    forget_values(fmu);
    return FMU_OK;
}

static fmu_instance *instantiate(const char *name, const char *token, int is_co_simulation, int logging_on,
                                 fmu_logger logger, void *environment) {
    if (!name) name = "";
    fmu_instance *fmu = calloc(1, sizeof *fmu + strlen(name) + 1);
    if (!fmu) return NULL;
    memcpy(fmu->name, name, strlen(name));
    fmu->is_co_simulation = is_co_simulation;
    fmu->logs_events = logging_on;
    fmu->logger = logger;
    fmu->environment = environment;
    for (int i = FMU_VARIABLES - 1; i >= 0; i--) fmu->first_of[fmu_variables[i].role] = &fmu_variables[i];
    if (!token || strcmp(token, FMU_TOKEN) != 0) {
        report(fmu, FMU_ERROR, "This binary belongs to another modelDescription.xml. Its token is %s.", FMU_TOKEN);
        free(fmu);
        return NULL;
    }
    reset(fmu);
    return fmu;
}

static fmu_status set_debug_logging(fmu_instance *fmu, int is_on, size_t count, const char *const *categories) {
    FMU_NEEDS(categories || !count);
    if (count == 0) fmu->logs_events = is_on;
    for (size_t i = 0; i < count; i++)
        if (categories[i] && (!strcmp(categories[i], "logEvents") || !strcmp(categories[i], "logAll")))
            fmu->logs_events = is_on;
    return FMU_OK;
}

#include "running.c"
#include "values.c"
#include "saving.c"
