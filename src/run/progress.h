/* The progress line. A terminal gets one line that is redrawn; a log gets a new one at growing intervals. */
#pragma once

#include "time/stepper.h"

typedef struct {
  bool prints, onTerminal;
  const WeirStepper *stepper;
  double finalTime;
  int64_t maxSteps;
  double nextAt, gap; /* when the next line is due, and the wait after that, in seconds */
  struct {
    double clock, time;
    int64_t steps;
  } marks[2]; /* two earlier moments: the pace since the older gives the time remaining */
  WeirStepReport last;
  bool lastIsShown;
} WeirProgressLine;

void WeirProgressLineBegin(WeirProgressLine *line, bool prints, const WeirStepper *stepper, double finalTime,
                           int64_t maxSteps);
void WeirProgressLineUpdate(WeirProgressLine *line, const WeirStepReport *report);
void WeirProgressLineEnd(WeirProgressLine *line);

enum { WEIR_DURATION_SIZE = 32 };

/* Such as "4.2 s", "3 min 05 s" or "2 h 10 min". Returns `text`. */
const char *WeirFormatDuration(double seconds, char text[WEIR_DURATION_SIZE]);
