#include "run/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double redrawSeconds = 0.2, longestGapSeconds = 60, paceSeconds = 20;

const char *WeirFormatDuration(double seconds, char text[WEIR_DURATION_SIZE])
{
  const double whole = round(seconds), minutes = floor(whole / 60), hours = floor(minutes / 60);
  if (whole < 60) (void)snprintf(text, WEIR_DURATION_SIZE, "%.*f s", seconds < 1 ? 2 : 1, seconds);
  else if (hours < 1) (void)snprintf(text, WEIR_DURATION_SIZE, "%.0f min %02.0f s", minutes, whole - 60 * minutes);
  else if (hours < 100) (void)snprintf(text, WEIR_DURATION_SIZE, "%.0f h %02.0f min", hours, minutes - 60 * hours);
  else (void)snprintf(text, WEIR_DURATION_SIZE, "%.0f days", hours / 24);
  return text;
}

/* The terminal's width, or 0. mpirun gives each rank a terminal of no width, also when its own output goes to a log. */
static int TerminalWidth(void)
{
  struct winsize window = {0};
  return isatty(STDOUT_FILENO) && !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) ? window.ws_col : 0;
}

static void Mark(WeirProgressLine *line, double clock)
{
  const WeirProgress *progress = WeirStepperGetProgress(line->stepper);
  line->marks[0] = line->marks[1];
  line->marks[1].clock = clock;
  line->marks[1].time = progress->time;
  line->marks[1].steps = progress->steps;
}

void WeirProgressLineBegin(WeirProgressLine *line, bool prints, const WeirStepper *stepper, double finalTime,
                           int64_t maxSteps)
{
  *line = (WeirProgressLine){.prints = prints,
                             .onTerminal = TerminalWidth() > 0,
                             .stepper = stepper,
                             .finalTime = finalTime,
                             .maxSteps = maxSteps,
                             .gap = 1,
                             .lastIsShown = true};
  Mark(line, MPI_Wtime());
  line->marks[0] = line->marks[1];
}

static double SecondsRemaining(const WeirProgressLine *line, double clock)
{
  const WeirProgress *progress = WeirStepperGetProgress(line->stepper);
  double share = (line->finalTime - progress->time) / (progress->time - line->marks[0].time);
  if (line->maxSteps < INT64_MAX)
    share = fmin(share, (double)(line->maxSteps - progress->steps) / (double)(progress->steps - line->marks[0].steps));
  return share * (clock - line->marks[0].clock);
}

/* Leaves one of each run of blanks. */
static void Squeeze(char *text)
{
  char *end = text;
  for (const char *at = text; *at; at++)
    if (at[0] != ' ' || at[1] != ' ') *end++ = *at;
  *end = 0;
}

static void Show(WeirProgressLine *line, double remaining)
{
  static const char *const causes[] = {[WEIR_STEP_STABLE] = "stable",
                                       [WEIR_STEP_OUTFLOW] = "outflow",
                                       [WEIR_STEP_RETRY] = "retry",
                                       [WEIR_STEP_TARGET] = "target",
                                       [WEIR_STEP_DATA] = "data"};
  const WeirProgress *progress = WeirStepperGetProgress(line->stepper);
  const WeirStepperInfo *info = WeirStepperGetInfo(line->stepper);
  char text[256], duration[WEIR_DURATION_SIZE];
  size_t used = (size_t)snprintf(text, sizeof text, "step %-6" PRId64 " t %-11.6g dt %.1e %-7s", progress->steps,
                                 progress->time, line->last.length, causes[line->last.cause]);
  if (info->seeksSteadyState)
    used += (size_t)snprintf(text + used, sizeof text - used, " residual %.1e", line->last.residual);
  if (line->last.numLevels > 1)
    used += (size_t)snprintf(text + used, sizeof text - used, " %d levels", line->last.numLevels);
  for (int i = 0; i < info->numLeast; i++)
    used += (size_t)snprintf(text + used, sizeof text - used, " %s%.16s %.1e", i ? "" : "min ", info->leastNames[i],
                             line->last.least[i]);
  if (isfinite(remaining) && remaining > 0)
    (void)snprintf(text + used, sizeof text - used, "  %s left", WeirFormatDuration(remaining, duration));
  /* A line that wraps cannot be redrawn. */
  if (line->onTerminal && (int)strlen(text) >= TerminalWidth()) Squeeze(text);
  if (line->onTerminal) (void)printf("\r%.*s\033[K", TerminalWidth() - 1, text);
  else (void)printf("%s\n", text);
  (void)fflush(stdout);
  line->lastIsShown = true;
}

void WeirProgressLineUpdate(WeirProgressLine *line, const WeirStepReport *report)
{
  if (!line->prints) return;
  const double clock = MPI_Wtime();
  line->last = *report;
  line->lastIsShown = false;
  if (clock >= line->nextAt) {
    Show(line, SecondsRemaining(line, clock));
    line->nextAt = clock + (line->onTerminal ? redrawSeconds : line->gap);
    line->gap = fmin(1.5 * line->gap, longestGapSeconds);
  }
  if (clock - line->marks[1].clock > paceSeconds) Mark(line, clock);
}

void WeirProgressLineEnd(WeirProgressLine *line)
{
  if (!line->lastIsShown) Show(line, 0);
  if (line->onTerminal && line->nextAt > 0) (void)putchar('\n');
}
