#!/bin/bash
#SBATCH --job-name=weir
#SBATCH --ntasks=128
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#
# Runs a case as a chain of Slurm jobs, each of which continues from the last one's checkpoint:
#
#   sbatch slurm.sh CASE.yaml [options]
#
# Slurm sends the signal 300 s before the time limit, which must be enough for two steps, a checkpoint and a snapshot.
# Later jobs take their size from the lines above, not from the first sbatch command.
set -u
weir=${WEIR:-weir}
read -ra launcher <<<"${WEIR_LAUNCHER-srun}"
jobs_left=${WEIR_JOBS_LEFT:-20}

restart=()
[[ -f checkpoint.h5 ]] && restart=(-restart checkpoint.h5)
rm -f summary.json
"${launcher[@]}" "$weir" "$@" -checkpoint checkpoint.h5 -checkpoint_interval 1800 -summary summary.json \
  "${restart[@]}" &
run=$!

# A signal also interrupts the wait, so wait again until the run has ended.
trap 'interrupted=1; kill -USR1 "$run" 2>/dev/null' USR1
interrupted=1
while ((interrupted)); do
  interrupted=0
  wait "$run"
  status=$?
done
((status == 0)) || exit "$status"

grep -Eqs '"reason": "(signal|max_wall_time)"' summary.json || exit 0
if ((jobs_left <= 1)); then
  echo "The case is not finished, and this chain has used its jobs. Submit it again to go on." >&2
  exit 1
fi
WEIR_JOBS_LEFT=$((jobs_left - 1)) sbatch "$0" "$@"
