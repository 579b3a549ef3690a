#define _GNU_SOURCE /* NOLINT: the C library's switch for fallocate() */
#include "output/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

PetscErrorCode WeirFileFault(PetscErrorCode code, const char *option, const char *path, int cause)
{
  char elsewhere[128];
  (void)snprintf(elsewhere, sizeof elsewhere, "Give -%s on the command line, with a path that can be written.", option);
  const char *advice = elsewhere;
  if (cause == ENOENT) advice = "Create the directory, or choose another path.";
  if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG) {
    advice = "Make room, or choose another disk.";
    code = WEIR_ERR_RUN;
  }
  SETERRQ(PETSC_COMM_SELF, code, "-%s: cannot write %s: %s. %s", option, path, strerror(cause), advice);
}

/* Creates a file that does not exist, writes to it and removes it. */
static int TryNewFile(const char *path)
{
  FILE *file = fopen(path, "wx");
  if (!file) return errno;
  (void)fputc('\n', file);
  const int cause = WeirFileClose(file);
  (void)unlink(path);
  return cause;
}

PetscErrorCode WeirFileCheckWritable(const char *option, const char *path)
{
  struct stat status;
  int cause = 0;
  if (stat(path, &status)) cause = TryNewFile(path);
  else if (S_ISDIR(status.st_mode)) cause = EISDIR;
  else if (access(path, W_OK)) cause = errno;
  /* EEXIST is a link to a file that is yet to be made. */
  return cause && cause != EEXIST ? WeirFileFault(WEIR_ERR_INPUT, option, path, cause) : PETSC_SUCCESS;
}

PetscErrorCode WeirFileCheckReplaceable(const char *option, const char *path)
{
  struct stat status;
  WeirCheckInput(stat(path, &status) || S_ISREG(status.st_mode),
                 "-%s: cannot write %s: it is a directory or a device. Name an ordinary file.", option, path);
  /* Only the draft is tried out: whatever bears the file's own name, even for a moment, must be whole. */
  if (!access(path, F_OK)) PetscCall(WeirFileCheckWritable(option, path));
  WeirDraft draft;
  int cause = WeirDraftName(path, &draft);
  if (!cause) cause = TryNewFile(draft.draft);
  /* EEXIST is the draft of a run that was killed. */
  return cause && cause != EEXIST ? WeirFileFault(WEIR_ERR_INPUT, option, path, cause) : PETSC_SUCCESS;
}

static int StatDirectory(const char *path, struct stat *status)
{
  char copy[WEIR_MAX_PATH];
  (void)snprintf(copy, sizeof copy, "%s", path);
  return stat(dirname(copy), status);
}

bool WeirFileHasDirectory(const char *path)
{
  struct stat status;
  return !StatDirectory(path, &status);
}

bool WeirFileIsSame(const char *first, const char *second)
{
  struct stat a, b;
  if (!stat(first, &a) && !stat(second, &b)) return S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
  const char *firstSlash = strrchr(first, '/'), *secondSlash = strrchr(second, '/');
  return !strcmp(firstSlash ? firstSlash + 1 : first, secondSlash ? secondSlash + 1 : second) &&
         !StatDirectory(first, &a) && !StatDirectory(second, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

bool WeirFileIsDraftOf(const char *path, const char *other)
{
  WeirDraft draft;
  return !WeirDraftName(path, &draft) && WeirFileIsSame(draft.draft, other);
}

int WeirFileFlush(FILE *file)
{
  if (!fflush(file) && !ferror(file)) return 0;
  return errno ? errno : EIO;
}

int WeirFileClose(FILE *file)
{
  const int cause = WeirFileFlush(file);
  return fclose(file) && !cause ? errno : cause;
}

/* NFS sends whole pages from a node's cache, over what other nodes wrote there, unless the range is locked. Parallel
   file systems need no lock, and many have none. */
static void LockOnNfs(int descriptor, short type, int64_t offset, size_t size)
{
#ifdef __linux__
  struct statfs system;
  if (fstatfs(descriptor, &system) || system.f_type != NFS_SUPER_MAGIC) return;
#endif
  const struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = offset, .l_len = (off_t)size};
  while (fcntl(descriptor, F_SETLKW, &range) && errno == EINTR) continue;
}

int WeirFileWriteAt(int descriptor, int64_t offset, size_t size, const void *bytes)
{
  if (!size) return 0;
  int cause = 0;
  LockOnNfs(descriptor, F_WRLCK, offset, size);
  for (size_t done = 0; done < size && !cause;) {
    const ssize_t count = pwrite(descriptor, (const char *)bytes + done, size - done, offset + (off_t)done);
    if (count > 0) done += (size_t)count;
    else if (!count || errno != EINTR) cause = count ? errno : EIO;
  }
  LockOnNfs(descriptor, F_UNLCK, offset, size);
  return cause;
}

int WeirFileSynchronise(int descriptor)
{
  return fsync(descriptor) && errno != EINVAL ? errno : 0;
}

int WeirDraftName(const char *path, WeirDraft *draft)
{
  /* A link stays a link: the file behind it is the one to replace. */
  char *resolved = realpath(path, NULL);
  const int length = snprintf(draft->target, sizeof draft->target, "%s", resolved ? resolved : path);
  free(resolved);
  (void)snprintf(draft->draft, sizeof draft->draft, "%s.part", draft->target);
  if (length >= WEIR_MAX_PATH) return ENAMETOOLONG;
  struct stat status;
  return !stat(draft->target, &status) && !S_ISREG(status.st_mode) ? EINVAL : 0;
}

int WeirDraftReserve(const WeirDraft *draft, int64_t bytes)
{
  const int file = open(draft->draft, O_WRONLY | O_CREAT, 0666);
  if (file < 0) return errno;
  int cause = 0;
#ifdef __linux__
  /* Unlike posix_fallocate(), this does not write every block where the file system cannot reserve space. */
  if (fallocate(file, 0, 0, bytes) && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) cause = errno;
#endif
  if (!cause && ftruncate(file, bytes)) cause = errno;
  return close(file) && !cause ? errno : cause;
}

static int Synchronise(const char *path)
{
  const int file = open(path, O_RDONLY);
  if (file < 0) return errno;
  const int cause = WeirFileSynchronise(file);
  (void)close(file);
  return cause;
}

int WeirDraftCommit(const WeirDraft *draft, bool durable)
{
  const int cause = durable ? Synchronise(draft->draft) : 0;
  if (cause) return cause;
  if (rename(draft->draft, draft->target)) return errno;
  /* Should this fail, a crash leaves the old file or the new one, and either is whole. */
  WeirDraft copy = *draft;
  if (durable) (void)Synchronise(dirname(copy.target));
  return 0;
}
