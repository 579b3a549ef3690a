#!/bin/bash
#SBATCH --job-name=weir
#SBATCH --ntasks=128
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#
# Runs a case as a chain of Slurm jobs, each of which continues from the last one's checkpoint:
#
#   sbatch [-p PARTITION -A ACCOUNT -n TASKS ...] slurm.sh CASE.yaml [options]
#
# Slurm sends the signal 300 s before the time limit, which must be enough for two steps, a checkpoint and a snapshot.
# Later jobs ask for what resubmit() lists as this one got it, and take any other request from the lines above.
set -u
weir=${WEIR:-weir}
jobs_left=${WEIR_JOBS_LEFT:-20}

# Unless srun speaks the MPI library's protocol, the ranks die as they start, or each runs the whole case alone.
choose_launcher() {
  if [[ -n ${SLURM_MPI_TYPE:-} ]]; then
    echo srun
  elif ldd "$(command -v "$weir")" 2>&1 | grep -q libopen-pal; then # Open MPI
    if srun --mpi=list 2>&1 | grep -qw pmix; then echo srun --mpi=pmix; else echo mpirun; fi
  elif scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
    echo srun --mpi=pmi2
  else
    echo srun
  fi
}

# ask FORMAT prints a property of this job that no variable holds.
ask() {
  [[ -z ${SLURM_JOB_ID:-} ]] || squeue --noheader --jobs="$SLURM_JOB_ID" --format="$1"
}

resubmit() {
  local request requests=()
  for request in "partition=${SLURM_JOB_PARTITION:-}" "account=${SLURM_JOB_ACCOUNT:-$(ask %a)}" \
    "qos=${SLURM_JOB_QOS:-$(ask %q)}" "reservation=${SLURM_JOB_RESERVATION:-}" "constraint=$(ask %f)" \
    "job-name=${SLURM_JOB_NAME:-}" "time=$(ask %l)" "ntasks=${SLURM_NTASKS:-}" \
    "ntasks-per-node=${SLURM_NTASKS_PER_NODE:-}" "cpus-per-task=${SLURM_CPUS_PER_TASK:-}" \
    "mem=${SLURM_MEM_PER_NODE:-}" "mem-per-cpu=${SLURM_MEM_PER_CPU:-}"; do
    [[ ${request#*=} == "" || ${request#*=} == "(null)" ]] || requests+=("--$request")
  done
  WEIR_JOBS_LEFT=$((jobs_left - 1)) sbatch "${requests[@]}" "$0" "$@"
}

read -ra launcher <<<"${WEIR_LAUNCHER-$(choose_launcher)}"
restart=()
[[ -f checkpoint.h5 ]] && restart=(-restart checkpoint.h5)
rm -f summary.json
"${launcher[@]}" "$weir" "$@" -checkpoint checkpoint.h5 -checkpoint_interval 1800 -summary summary.json \
  "${restart[@]}" &
run=$!

# SIGTERM comes from scancel or preemption. The job must live until the checkpoint is written, and the chain ends.
cancelled=0
trap 'interrupted=1; kill -USR1 "$run" 2>/dev/null' USR1
trap 'interrupted=1 cancelled=1; kill -USR1 "$run" 2>/dev/null' TERM
# A signal also interrupts the wait, so wait again until the run has ended.
interrupted=1
while ((interrupted)); do
  interrupted=0
  wait "$run"
  status=$?
done
((status == 0 && !cancelled)) || exit "$status"

grep -Eqs '"reason": "(signal|max_wall_time)"' summary.json || exit 0
if ((jobs_left <= 1)); then
  echo "The case is not finished, and this chain has used its jobs. Submit it again to go on." >&2
  exit 1
fi
resubmit "$@"
