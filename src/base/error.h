/* Errors that end every rank together, with one message.

   Functions return PETSc error codes. A function marked "collective" returns a fault on all ranks or on none.
   Work that can fail on some ranks only is wrapped: PetscCall(WeirAgree(comm, LocalWork(...))). */
#pragma once

#include "base/compat.h"

#include <stdbool.h>

#define WEIR_ERR_INPUT PETSC_ERR_USER_INPUT /* a fault in the input: exit status 1 */
#define WEIR_ERR_RUN PETSC_ERR_USER         /* a run that failed: exit status 2 */

/* The message names the option, or the file and line, and says what to do. */
#define WeirCheckInput(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, WEIR_ERR_INPUT, __VA_ARGS__)
#define WeirCheckRun(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, WEIR_ERR_RUN, __VA_ARGS__)

/* A handler for PetscPushErrorHandler() that keeps the message and prints nothing. */
PetscErrorCode WeirErrorHandler(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *context);

/* The message of the latest error on this rank. */
const char *WeirErrorText(void);

/* Collective. If any rank passes an error, all return the code and hold the message of the lowest such rank. */
PetscErrorCode WeirAgree(MPI_Comm comm, PetscErrorCode local);

/* Whether the latest error came out of WeirAgree(), so that every rank is known to hold it. */
bool WeirErrorIsShared(void);

/* For work that is repeated, and has warned before. */
void WeirMuteWarnings(bool muted);
bool WeirWarningsAreMuted(void);

/* Prints "weir: warning: " and the message as one line on standard error, even under -quiet. Only rank 0 of `comm`
   prints, so its arguments are the ones that count; nothing is communicated. */
void WeirWarn(MPI_Comm comm, const char *format, ...) __attribute__((format(printf, 2, 3)));
