#!/bin/bash
#PBS -N weir
#PBS -l select=2:ncpus=64:mpiprocs=64
#PBS -l walltime=04:00:00
#PBS -j oe
#PBS -V
#
# Runs a case as a chain of PBS jobs, each of which continues from the last one's checkpoint:
#
#   WEIR_CASE=CASE.yaml qsub pbs.sh
#
# PBS gives no warning of the time limit, so a timer sends the signal. Keep it below the walltime by enough for two
# steps, a checkpoint and a snapshot.
set -u
signal_after=${WEIR_SIGNAL_AFTER:-$((4 * 3600 - 300))}
jobs_left=${WEIR_JOBS_LEFT:-20}
read -ra command <<<"${WEIR_LAUNCHER-mpirun}"
command+=("${WEIR:-weir}" "${WEIR_CASE:?names no case file}")
command+=(-checkpoint checkpoint.h5 -checkpoint_interval 1800 -summary summary.json)

cd "$PBS_O_WORKDIR" || exit 1
[[ -f checkpoint.h5 ]] && command+=(-restart checkpoint.h5)
rm -f summary.json
"${command[@]}" &
run=$!

# The timer ends by itself within a second of the run.
(
  while ((SECONDS < signal_after)); do
    sleep 1
    kill -0 "$run" || exit
  done
  kill -USR1 "$run"
) >/dev/null 2>&1 &

# SIGTERM comes from qdel or preemption. The job must live until the checkpoint is written, and the chain ends.
trap 'kill -USR1 "$run" 2>/dev/null; wait "$run"; exit' TERM
wait "$run" || exit

if grep -Eqs '"reason": "(signal|max_wall_time)"' summary.json; then
  if ((jobs_left > 1)); then
    WEIR_JOBS_LEFT=$((jobs_left - 1)) exec qsub ${PBS_O_QUEUE:+-q "$PBS_O_QUEUE"} ${PBS_ACCOUNT:+-A "$PBS_ACCOUNT"} "$0"
  fi
  echo "The case is not finished, and this chain has used its jobs. Submit it again to go on." >&2
  exit 1
fi
