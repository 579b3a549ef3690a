/* The user's own sources, as one source of the scheme. */
#pragma once

#include "scheme/scheme.h"

/* Collective, after the model's setUp(). It adds nothing to a system that has none. */
PetscErrorCode WeirAddGivenSource(WeirScheme *scheme);
