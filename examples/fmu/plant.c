/* A train as an FMU for co-simulation (FMI 3.0): a point mass on a level line, with a battery and its stations.
 * It is heavier than the controller believes, and its forces lag. */

#include <math.h>
#include <stdlib.h>

#include "fmi3Functions.h"

#define STEP_S 0.05
#define INERTIA_KG 140e3 /* with the rotating parts */
#define LAG_S 0.5        /* of the motor and of the brake */
#define BATTERY_J (220 * 3.6e6)
#define EFFICIENCY 0.87 /* from the DC link to the wheel, either way */
#define AUXILIARY_W 60e3
#define PLATFORM_M 5.0 /* the doors open if the train rests this near to its mark */
#define LAST_STOP 2

static const double MARK_M[] = {0, 2000, 5000};
static const double DEPART_S[] = {0, 190, INFINITY};

/* The value references of modelDescription.xml. */
enum { TIME, TIME_S, POSITION, SPEED, SOC, TEMPERATURE, MOTOR_FORCE, BRAKE_FORCE, FUEL_CELL, NEXT_STOP, DOORS_OPEN };

typedef struct {
    double real[FUEL_CELL + 1];
    double motor_n, brake_n; /* as they act, after their lag */
    int next_stop;
    bool doors_open;
} Train;

static void move(Train *train, double seconds) {
    double *real = train->real;
    double asked_n = train->doors_open ? 0 : real[MOTOR_FORCE];
    train->motor_n += (asked_n - train->motor_n) * seconds / LAG_S;
    train->brake_n += (real[BRAKE_FORCE] - train->brake_n) * seconds / LAG_S;

    double resistance_n = 2200 + 35 * real[SPEED] + 6 * real[SPEED] * real[SPEED];
    double acceleration = (train->motor_n - train->brake_n - resistance_n) / INERTIA_KG;
    real[SPEED] = train->doors_open ? 0 : fmax(real[SPEED] + acceleration * seconds, 0);
    real[POSITION] += real[SPEED] * seconds;

    double wheel_w = train->motor_n * real[SPEED];
    double load_w = AUXILIARY_W + (wheel_w > 0 ? wheel_w / EFFICIENCY : wheel_w * EFFICIENCY);
    real[SOC] += (real[FUEL_CELL] - load_w) * seconds / BATTERY_J;
}

static void run_station(Train *train, double time) {
    if (!train->doors_open) {
        double to_mark_m = MARK_M[train->next_stop] - train->real[POSITION];
        train->doors_open = train->real[SPEED] == 0 && fabs(to_mark_m) < PLATFORM_M;
    } else if (time >= DEPART_S[train->next_stop]) {
        train->doors_open = false;
        train->next_stop += 1;
    }
}

fmi3Status fmi3DoStep(fmi3Instance instance, fmi3Float64 time, fmi3Float64 length, fmi3Boolean no_going_back,
                      fmi3Boolean *has_event, fmi3Boolean *is_over, fmi3Boolean *is_early, fmi3Float64 *reached) {
    Train *train = instance;
    int steps = (int)ceil(length / STEP_S);
    for (int step = 1; step <= steps; step++) {
        move(train, length / steps);
        run_station(train, time + step * length / steps);
    }
    *reached = train->real[TIME] = train->real[TIME_S] = time + length;
    *has_event = *is_early = false;
    *is_over = train->doors_open && train->next_stop == LAST_STOP;
    return fmi3OK;
}

/* The rest is what any FMU needs. */

fmi3Status fmi3Reset(fmi3Instance instance) {
    *(Train *)instance = (Train){.real = {[SOC] = 0.6, [TEMPERATURE] = 30}, .next_stop = 1};
    return fmi3OK;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean events, fmi3Boolean may_be_early,
                                         const fmi3ValueReference intermediate[], size_t count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    Train *train = malloc(sizeof(Train));
    if (train) fmi3Reset(train);
    return train;
}

fmi3Status fmi3GetFloat64(fmi3Instance instance, const fmi3ValueReference references[], size_t count,
                          fmi3Float64 values[], size_t size) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] > FUEL_CELL) return fmi3Error;
        values[i] = ((Train *)instance)->real[references[i]];
    }
    return fmi3OK;
}

fmi3Status fmi3SetFloat64(fmi3Instance instance, const fmi3ValueReference references[], size_t count,
                          const fmi3Float64 values[], size_t size) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] < MOTOR_FORCE || references[i] > FUEL_CELL) return fmi3Error;
        ((Train *)instance)->real[references[i]] = values[i];
    }
    return fmi3OK;
}

fmi3Status fmi3GetInt32(fmi3Instance instance, const fmi3ValueReference references[], size_t count,
                        fmi3Int32 values[], size_t size) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] != NEXT_STOP) return fmi3Error;
        values[i] = ((Train *)instance)->next_stop;
    }
    return fmi3OK;
}

fmi3Status fmi3GetBoolean(fmi3Instance instance, const fmi3ValueReference references[], size_t count,
                          fmi3Boolean values[], size_t size) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] != DOORS_OPEN) return fmi3Error;
        values[i] = ((Train *)instance)->doors_open;
    }
    return fmi3OK;
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance instance, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    return fmi3OK;
}

fmi3Status fmi3SetDebugLogging(fmi3Instance instance, fmi3Boolean on, size_t count, const fmi3String categories[]) {
    return fmi3OK;
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance instance) { return fmi3OK; }
fmi3Status fmi3Terminate(fmi3Instance instance) { return fmi3OK; }
void fmi3FreeInstance(fmi3Instance instance) { free(instance); }
const char *fmi3GetVersion(void) { return fmi3Version; }
