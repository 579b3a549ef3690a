#include "input/case_table.h"

#include "input/spelling.h"

#include <math.h>

static bool TakesNotes(WeirOptions *options)
{
  return !WeirOptionFlag(options, "quiet") && !WeirWarningsAreMuted();
}

/* In metres a second. No storm has been as heavy for a minute. */
static const double heaviestRain = 1e-3;

/* A table of seconds since some epoch would hold its first value for the whole run. */
static PetscErrorCode CheckTimeOrigin(WeirOptions *options, const char *path, const WeirTimeTable *table)
{
  const double start = table->times[0], span = table->times[table->count - 1] - start;
  const bool reached = WeirOptionGiven(options, "final_time") && WeirOptionReal(options, "final_time") > start;
  WeirCheckInput(reached || span == 0 || start < 100 * span,
                 "%s starts at t = %.12g, which the run does not reach: count its times from the start of the run",
                 path, start);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckDates(WeirOptions *options, MPI_Comm comm, const char *path, const WeirTimeTable *table)
{
  const double gravity = WeirOptionReal(options, "gravity");
  WeirCheckInput(WeirLengthUnitOfGravity(gravity) > 0,
                 "%s has dates or clock times, but -gravity %g does not show that the case is in seconds; give the "
                 "times as numbers",
                 path, gravity);
  const bool hasStart = WeirOptionGiven(options, "start_date");
  WeirCheckInput(!hasStart || table->times[table->count - 1] > 0, "%s ends before the run starts: check -start_date",
                 path);
  WeirCheckInput(table->times[0] <= 0 || !(WeirOptionReal(options, "final_time") <= table->times[0]),
                 "%s starts after the run ends: check -start_date", path);
  if (table->times[0] > 0 && table->values[0] != 0)
    WeirWarn(comm, "%s starts %.9g s after -start_date, and its first value holds until then", path, table->times[0]);
  if (!hasStart && TakesNotes(options))
    PetscCall(PetscPrintf(comm, "note: t = 0 is the first row of %s, since there is no -start_date\n", path));
  return PETSC_SUCCESS;
}

static PetscErrorCode ConvertRain(WeirOptions *options, MPI_Comm comm, const char *path, WeirTimeTable *table)
{
  const WeirTimeHeading *heading = &table->heading;
  const double gravity = WeirOptionReal(options, "gravity"), metres = WeirLengthUnitOfGravity(gravity);
  WeirCheckInput(heading->perSeconds > 0 || !(heading->metres > 0 || heading->per.name),
                 "%s: rain must be a depth over a time; give it as an intensity, headed as in \"rain (mm/h)\"", path);
  WeirCheckInput(
      metres > 0 || heading->perSeconds == 0,
      "%s gives the rain a unit, but -gravity %g does not show the case's; convert the rain, and take the unit out",
      path, gravity);
  const double factor = heading->perSeconds > 0 ? heading->metres / heading->perSeconds / metres : 1;
  double most = 0;
  for (PetscInt row = 0; row < table->count; row++) {
    table->values[row] *= factor;
    most = fmax(most, table->values[row]);
  }
  if (factor != 1 && TakesNotes(options))
    PetscCall(
        PetscPrintf(comm, "note: %s gives the rain a unit, so its values are multiplied by %.6g\n", path, factor));
  if (heading->perSeconds == 0 && most * metres > heaviestRain)
    WeirWarn(comm, "%s has rain of %.3g mm an hour; if it is not in the case's units, head it as in \"rain (mm/h)\"",
             path, 3.6e6 * most * metres);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirCaseTableRead(WeirOptions *options, MPI_Comm comm, const char *prefix, WeirTableContent content,
                                 WeirTimeTable **table)
{
  const char *path = WeirOptionText(options, "%s_file", prefix);
  if (!path) return PETSC_SUCCESS;
  const double gravity = WeirOptionReal(options, "gravity");
  char option[2 * WEIR_MAX_WORD];
  (void)snprintf(option, sizeof option, "%s_column", prefix);
  const WeirTableChoice choice = {WeirOptionText(options, "%s", option), option, WeirOptionText(options, "start_date")};
  PetscCall(WeirTimeTableReadChosen(comm, path, &choice, table));
  PetscCall(WeirTimeTableConvert(*table, path, gravity));
  const WeirTimeHeading *heading = &(*table)->heading;
  WeirCheckInput(content != WEIR_TABLE_DISCHARGE || !heading->per.name || heading->per.seconds == 1 ||
                     WeirLengthUnitOfGravity(gravity) == 0,
                 "%s:%d: the discharge is counted over %s, but the case is in seconds; give it as a volume a second",
                 path, heading->per.line, heading->per.name);
  PetscCall((*table)->isDated ? CheckDates(options, comm, path, *table) : CheckTimeOrigin(options, path, *table));
  if (content == WEIR_TABLE_RAIN) PetscCall(ConvertRain(options, comm, path, *table));
  if (heading->doubtfulLine)
    WeirWarn(comm, "%s:%d may give the times a unit, but they are taken as they stand; head them as in \"Time (h)\"",
             path, heading->doubtfulLine);
  if (heading->times.name && heading->times.seconds != 1 && TakesNotes(options))
    PetscCall(PetscPrintf(comm, "note: %s gives its times in %s, which are converted to seconds\n", path,
                          heading->times.name));
  return PETSC_SUCCESS;
}
