#include "base/error.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

static struct {
  int code;
  char text[2048];
} latest;
static bool latestIsShared, warningsAreMuted;

PetscErrorCode WeirErrorHandler(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *context)
{
  (void)comm;
  (void)context;
  if (type != PETSC_ERROR_INITIAL) return code;
  latestIsShared = false;
  if (!message) message = "";
  if (code == WEIR_ERR_INPUT || code == WEIR_ERR_RUN) (void)snprintf(latest.text, sizeof latest.text, "%s", message);
  else (void)snprintf(latest.text, sizeof latest.text, "%s (in %s, %s:%d)", message, function, file, line);
  return code;
}

const char *WeirErrorText(void)
{
  return latest.text;
}

PetscErrorCode WeirAgree(MPI_Comm comm, PetscErrorCode local)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  int first = local ? rank : INT_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == INT_MAX) return PETSC_SUCCESS;
  latest.code = (int)local;
  PetscCallMPI(MPI_Bcast(&latest, (int)sizeof latest, MPI_BYTE, first, comm));
  latestIsShared = true;
  return (PetscErrorCode)latest.code;
}

bool WeirErrorIsShared(void)
{
  return latestIsShared;
}

void WeirMuteWarnings(bool muted)
{
  warningsAreMuted = muted;
}

bool WeirWarningsAreMuted(void)
{
  return warningsAreMuted;
}

void WeirWarn(MPI_Comm comm, const char *format, ...)
{
  int rank = 0;
  if (warningsAreMuted || MPI_Comm_rank(comm, &rank) != MPI_SUCCESS || rank != 0) return;
  char text[sizeof latest.text];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  (void)fflush(stdout); /* keeps the order of lines where both streams go to one log */
  (void)fprintf(stderr, "weir: warning: %s\n", text);
}
