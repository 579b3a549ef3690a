/* The last defence against a hang: a fault that not every rank has met ends the job. */
#pragma once

#include "base/error.h"

/* Called by a rank that holds the fault `error`. Returns once all ranks of `comm` have called it, and then all get the
   same code and message. If some do not come, it prints the message and aborts. `comm` must serve nothing else. */
PetscErrorCode WeirFaultShare(MPI_Comm comm, PetscErrorCode error);
