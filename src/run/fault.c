#include "run/fault.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

PetscErrorCode WeirFaultShare(MPI_Comm comm, PetscErrorCode error)
{
  int rank = 0, arrived = 0;
  (void)MPI_Comm_rank(comm, &rank);
  /* Ranks meet a fault of the input or the run together, but not at once. Others, such as a lack of memory, are
     usually one rank's own. Low ranks give up first, so that few print before the abort reaches the rest. */
  const bool expected = error == WEIR_ERR_INPUT || error == WEIR_ERR_RUN;
  const double patience = WeirErrorIsShared() ? INFINITY : (expected ? 30 : 2) + log2(rank + 1);
  const double start = MPI_Wtime();
  MPI_Request request = MPI_REQUEST_NULL;
  (void)MPI_Ibarrier(comm, &request);
  while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && !arrived) {
    if (MPI_Wtime() - start > patience) {
      (void)fprintf(stderr, "weir: on rank %d: %s\n", rank, WeirErrorText());
      (void)MPI_Abort(comm, error == WEIR_ERR_INPUT ? 1 : 2);
    }
    (void)nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
  }
  return WeirAgree(comm, error);
}
