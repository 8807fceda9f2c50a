/* An FMI 2 FMU with the habits of those in the field: strict about the order of calls, one instance a process, zero
 * nominals, and only the functions that it needs. awkward.xml describes it.
 *
 * `level` rises at `rate` while `running`, and drops to zero at 1. `ticks` counts every 0.3 s. `trick` adds a fault. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2Functions.h"

enum { NONE, FAILS, CRASHES, ENDS, CRASHES_WHEN_FREED, DECLINES_HIGH_LEVELS, WANTS_STEP_EVENT, WARNS, GIVES_NAN };
enum { LEVEL, SLOPE, RATE, T_IN, T_OUT, SWING, REALS };
enum { TRICK, DROPS, TICKS, STEP_EVENTS, INTEGERS };

static struct {
    enum { ABSENT, INSTANTIATED, INITIALISING, EVENT, CONTINUOUS, STEPPING } mode;
    int is_stepped, running, integers[INTEGERS], wants_event;
    double time, completed, origin, reals[REALS];
    char label[64];
    fmi2CallbackLogger logger;
} fmu;

#define LOG(status, ...) (fmu.logger(NULL, "awkward", status, "logStatusError", __VA_ARGS__), status)
#define NEEDS(condition) if (!(condition)) return LOG(fmi2Error, "%s needs %s", __func__, #condition)
#define IS(trick) (fmu.integers[TRICK] == trick)
#define EACH for (size_t i = 0; i < n; i++)
#define ACCESS(verb, type, qualifier) \
    fmi2Status fmi2##verb##type(fmi2Component c, const fmi2ValueReference vr[], size_t n, qualifier fmi2##type v[])

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type kind, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logs) {
    FILE *licence = fopen("licence.txt", "r");
    fmu.logger = host->logger;
    if (!licence || fmu.mode != ABSENT) return LOG(fmi2Fatal, "No licence for %d%% of this model", 100), NULL;
    fclose(licence);
    fmu.mode = INSTANTIATED, fmu.is_stepped = kind == fmi2CoSimulation, fmu.reals[RATE] = 0.7, fmu.reals[T_IN] = 10;
    fmu.running = 1, snprintf(fmu.label, sizeof fmu.label, "plain");
    return &fmu;
}

void fmi2FreeInstance(fmi2Component c) {
    if (IS(CRASHES_WHEN_FREED)) abort();
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean a, fmi2Real b, fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    NEEDS(has_stop && stop > start);
    fmu.time = fmu.completed = fmu.origin = start;
    return fmi2OK;
}

#define CHANGE(function, from, to) fmi2Status function(fmi2Component c) { NEEDS(from); fmu.mode = to; return fmi2OK; }
CHANGE(fmi2EnterInitializationMode, fmu.mode == INSTANTIATED, INITIALISING)
CHANGE(fmi2ExitInitializationMode, fmu.mode == INITIALISING, fmu.is_stepped ? STEPPING : EVENT)
CHANGE(fmi2EnterEventMode, fmu.mode == CONTINUOUS && fmu.time == fmu.completed, EVENT)
CHANGE(fmi2EnterContinuousTimeMode, fmu.mode == EVENT, CONTINUOUS)
CHANGE(fmi2Terminate, fmu.mode > INITIALISING, ABSENT)

static fmi2Status misbehave(void) {
    if (fmu.time > 0.5 && IS(FAILS)) return LOG(fmi2Error, "The pressure is negative at %.0f%%", 50.0);
    if (fmu.time > 0.5 && IS(CRASHES)) puts("Last words"), abort();
    if (fmu.reals[LEVEL] > 1.001 && IS(DECLINES_HIGH_LEVELS)) return fmi2Discard;
    if (fmu.time > 0.5 && IS(WARNS)) return LOG(fmi2Warning, "Out of the table's range");
    return fmi2OK;
}

ACCESS(Get, Real, ) {
    NEEDS(fmu.mode > INSTANTIATED);
    fmu.reals[T_OUT] = 1.8 * fmu.reals[T_IN] + 32, fmu.reals[SWING] = IS(GIVES_NAN) && fmu.time > 0.5 ? NAN : 2;
    EACH v[i] = fmu.reals[vr[i]];
    return fmi2OK;
}

ACCESS(Set, Real, const) {
    EACH {
        NEEDS(vr[i] == T_IN ? fmu.mode > INSTANTIATED : fmu.mode <= INITIALISING);
        fmu.reals[vr[i]] = v[i];
    }
    return fmi2OK;
}

ACCESS(Get, Integer, ) { EACH v[i] = fmu.integers[vr[i]]; return fmi2OK; }
ACCESS(Set, Integer, const) { NEEDS(fmu.mode <= INITIALISING); EACH fmu.integers[vr[i]] = v[i]; return fmi2OK; }
ACCESS(Get, Boolean, ) { EACH v[i] = fmu.running; return fmi2OK; }
ACCESS(Set, Boolean, const) { NEEDS(fmu.mode != CONTINUOUS); EACH fmu.running = v[i]; return fmi2OK; }
ACCESS(Get, String, ) { EACH v[i] = vr[i] == 0 || fmu.integers[DROPS] ? fmu.label : NULL; return fmi2OK; }
ACCESS(Set, String, const) { EACH snprintf(fmu.label, sizeof fmu.label, "%s", v[i]); return fmi2OK; }

static double next_tick(void) { return fmu.origin + 0.3 * (fmu.integers[TICKS] + 1); }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    NEEDS(fmu.mode == EVENT && fmu.time <= next_tick());
    *info = (fmi2EventInfo){0};
    if (fmu.reals[LEVEL] > 1) fmu.reals[LEVEL] = 0, fmu.integers[DROPS]++, info->newDiscreteStatesNeeded = 1;
    else if (fmu.time == next_tick()) fmu.integers[TICKS]++;
    fmu.integers[STEP_EVENTS] += fmu.wants_event, fmu.wants_event = 0;
    info->terminateSimulation = IS(ENDS) && fmu.integers[TICKS] == 2;
    info->nextEventTimeDefined = 1, info->nextEventTime = next_tick();
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean kept, fmi2Boolean *event, fmi2Boolean *ends) {
    NEEDS(fmu.mode == CONTINUOUS);
    fmu.completed = fmu.time, *ends = 0;
    *event = fmu.wants_event = IS(WANTS_STEP_EVENT) && fmu.time > 0.4 && !fmu.integers[STEP_EVENTS];
    return fmi2OK;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    NEEDS(fmu.mode == CONTINUOUS && time >= fmu.completed - 1e-12);
    fmu.time = time;
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    NEEDS(fmu.mode == CONTINUOUS);
    fmu.reals[LEVEL] = x[0];
    return fmi2OK;
}

#define VECTOR(function, value, status) fmi2Status function(fmi2Component c, fmi2Real v[], size_t n) { v[0] = value; return status; }
VECTOR(fmi2GetContinuousStates, fmu.reals[LEVEL], fmi2OK)
VECTOR(fmi2GetNominalsOfContinuousStates, 0, fmi2OK)
VECTOR(fmi2GetDerivatives, fmu.running * fmu.reals[RATE], misbehave())
VECTOR(fmi2GetEventIndicators, fmu.reals[LEVEL] - 1, fmi2OK)

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real from, fmi2Real step, fmi2Boolean kept) {
    NEEDS(fmu.mode == STEPPING && fabs(from - fmu.time) < 1e-9);
    fmu.time = from + step, fmu.reals[LEVEL] += step * fmu.running * fmu.reals[RATE];
    return IS(ENDS) && fmu.time > 0.599 ? fmi2Discard : misbehave();
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    *value = kind == fmi2Terminated && IS(ENDS);
    return fmi2OK;
}
