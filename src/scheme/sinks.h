/* For a source that may take no more than there is.

   What is there is what the stage would leave without the source. For most stages that is their result, and not their
   forward-Euler step: the result mixes the step's start in again, so a pond would never quite dry. */
#pragma once

#include "scheme/scheme.h"

/* Fills the coefficients `remaining`, and returns the time for which a rate in the residual acts on them. */
WeirVec WeirForesee(const WeirUpdate *update, WeirVec *remaining);
void WeirForeseeAverages(const WeirUpdate *update, const WeirVec *remaining, WeirVec *averages);

/* Mends the residual so that the tracers' averages end no further out of bounds than
   `before`, which they would be without the source. `after` is with it, and the residual acts for `time`. */
void WeirMendTracerSink(const WeirUpdate *update, const WeirVec *before, const WeirVec *after, WeirVec time);
