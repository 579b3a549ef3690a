/* The times at which an output falls due: every multiple of an interval. They depend on nothing else, so a restarted
   run meets the same times. */
#pragma once

#include <stdbool.h>

typedef struct {
  double interval; /* infinite for none */
  double next;
} WeirSchedule;

/* Plans from the time `now` on. `last` is the time of the latest output, or negative if there was none, which makes
   one due at once. */
void WeirSchedulePlan(WeirSchedule *schedule, double now, double last);

/* Times that differ by rounding alone count as one. */
bool WeirScheduleIsDue(const WeirSchedule *schedule, double now);

/* The next time to land on, given that the run lands on `limit` anyway. */
double WeirScheduleTarget(const WeirSchedule *schedule, double limit);
