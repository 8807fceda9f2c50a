/* A stiff integrator with events, for the model that model.h describes. All of its state is in one flat struct. */
#ifndef TESCOSIM_SOLVER_H
#define TESCOSIM_SOLVER_H

#include "model.h"

/* C has no arrays of length zero. */
#define TS_ROOM(n) ((n) > 0 ? (n) : 1)

/* One more indicator stands for the events of all imported FMUs. */
#define TS_INDICATORS (TS_NE + (TS_NB > 0))

/* The same numbers as Fault in engines/trace.py. */
typedef enum {
    TS_OK = 0,
    TS_NOT_FINITE = 1,
    TS_NO_SOLUTION = 2, /* culprit: a loop */
    TS_STALLED = 3,     /* culprit: a state */
    TS_CHATTER = 4,     /* culprit: an indicator */
    TS_NO_START = 5,    /* culprit: a state */
    TS_FOREIGN = 6,
    TS_RESTLESS = 8
} ts_status;

typedef struct {
    double t;
    double y[TS_NY];
    double z[TS_ROOM(TS_NZ)];
} ts_point;

/* How often something happened in the hour that began at `since`. */
typedef struct {
    double since, count, most;
} ts_rate;

#if TS_NI
/* The LU factors of a ts_sparse. Step k has U from entry begin[k], and L from middle[k]. */
typedef struct {
    double value[TS_NLU], reciprocal[TS_NK];
    int index[TS_NLU], begin[TS_NK + 1], middle[TS_NK], pivot_row[TS_NK];
    int is_negative;
} ts_factors;
#endif

typedef struct {
    ts_point now;
    ts_point before; /* where the last step began, and where jacobian holds */
    ts_point failed; /* where an evaluation last went wrong */
    double c[TS_NC + TS_NRECIPROCALS];
    double s[TS_ROOM(TS_NS)];
    double jacobian[TS_NJ + TS_NK + TS_NY + TS_NWATCHED]; /* then the derivatives by time, the rates, any monitors */
    double balance_weights[TS_NY];
#if TS_NI
    ts_factors factors, loop_factors;
    int is_loop_negative[TS_NLOOPS]; /* the sign of each sparse loop's determinant */
#else
    double lu[TS_NLU];
#endif
    double newton_values[TS_ROOM(TS_LOOP_VALUES)]; /* a loop's residuals, then their Jacobian */
    double newton_matrix[TS_ROOM(TS_LARGEST_DENSE * TS_LARGEST_DENSE)];
    int newton_pivots[TS_ROOM(TS_LARGEST_DENSE)];
    double tolerance, max_step;
    double h;
    double h_fitting; /* for the last step, or 0 if its error was too small to tell */
    int has_jumped;
    int easy_steps; /* in a row, far within the tolerance */
    int slopes_age, slopes_life; /* in steps, of imported FMUs' slopes */
    int is_linearised; /* already, for the next step */
    int event_is_due;
    int culprit;
    double steps, rejections, events;
    ts_rate attempts;
    ts_rate firings[TS_ROOM(TS_NE)];
} ts_solver;

static void ts_reset(ts_solver *solver, double tolerance, double max_step);

/* Set the states and discrete values to their start, given the parameters and inputs in c. */
static ts_status ts_start(ts_solver *solver);

/* Call after changing c or y: carries out every event that is due. */
static ts_status ts_settle(ts_solver *solver);

/* One step towards t_end. It stops just past an event, and then sets event_is_due. */
static ts_status ts_step(ts_solver *solver, double t_end);

/* The point at a time inside the last step. It comes from a step of its own, so that looking changes nothing. */
static ts_status ts_look_back(ts_solver *solver, ts_solver *scratch, double t, ts_point *point);

#endif
