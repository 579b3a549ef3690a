/* Output files that are checked early and never left half written. Nothing here is collective.

   `option` is the option that named the file, for the message. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

enum { WEIR_MAX_PATH = 4096 };

/* A file that is written under the name `draft`, and replaces `target` only once it is whole. */
typedef struct {
  char target[WEIR_MAX_PATH], draft[WEIR_MAX_PATH + 8];
} WeirDraft;

/* Raises `code` with a message that explains the errno value `cause`. A full disk is never the input's fault. */
PetscErrorCode WeirFileFault(PetscErrorCode code, const char *option, const char *path, int cause);

/* A fault in the input unless the path can be written in place, or replaced by a draft. Neither changes the file. */
PetscErrorCode WeirFileCheckWritable(const char *option, const char *path);
PetscErrorCode WeirFileCheckReplaceable(const char *option, const char *path);

/* Whether the directory that would hold the file exists. */
bool WeirFileHasDirectory(const char *path);

/* Whether two paths name one ordinary file, which need not exist yet. */
bool WeirFileIsSame(const char *first, const char *second);

/* Whether `other` is the file that a draft of `path` would be written to. */
bool WeirFileIsDraftOf(const char *path, const char *other);

/* These return 0 or an errno value. */
int WeirFileFlush(FILE *file);
int WeirFileClose(FILE *file);
/* Writes all the bytes. Other processes, on any node, may be writing other parts of the file. */
int WeirFileWriteAt(int descriptor, int64_t offset, size_t size, const void *bytes);
/* Waits until the disk holds what this node has written. */
int WeirFileSynchronise(int descriptor);
int WeirDraftName(const char *path, WeirDraft *draft);
/* Claims disk space for the draft, so that a full disk shows before many ranks write to it. */
int WeirDraftReserve(const WeirDraft *draft, int64_t bytes);
/* With `durable`, the new file also survives a crash of the machine. */
int WeirDraftCommit(const WeirDraft *draft, bool durable);
