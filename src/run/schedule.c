#include "run/schedule.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* How far a time may lie from a multiple of the interval and still be taken for it. */
static double Slack(const WeirSchedule *schedule, double time)
{
  return isfinite(schedule->interval) ? fmax(1e-9 * fmin(schedule->interval, time), 1e-14 * time) : 0;
}

/* Rounded to 15 digits, so that three times 0.1 is the 0.3 that the user means. */
static double Multiple(double count, double interval)
{
  char text[32];
  (void)snprintf(text, sizeof text, "%.15g", count * interval);
  return strtod(text, NULL);
}

void WeirSchedulePlan(WeirSchedule *schedule, double now, double last)
{
  schedule->next = last < 0 ? now : INFINITY;
  if (last < 0 || !isfinite(schedule->interval)) return;
  const double after = fmax(last + Slack(schedule, last), now - Slack(schedule, now));
  const double count = floor(after / schedule->interval);
  schedule->next = after;
  for (int ahead = 0; ahead < 3 && schedule->next <= after; ahead++)
    schedule->next = Multiple(count + ahead, schedule->interval);
  schedule->next = fmax(schedule->next, nextafter(after, INFINITY));
}

bool WeirScheduleIsDue(const WeirSchedule *schedule, double now)
{
  return schedule->next <= now + Slack(schedule, now);
}

double WeirScheduleTarget(const WeirSchedule *schedule, double limit)
{
  return schedule->next + Slack(schedule, schedule->next) < limit ? schedule->next : limit;
}
