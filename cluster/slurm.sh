#!/bin/bash
#SBATCH --job-name=zzheat
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a case, and puts the job back in the queue until the run is done:
#   sbatch --ntasks=256 --time=12:00:00 cluster/slurm.sh CASE.prm [zzheat's flags]
# ZZHEAT is the program [zzheat], and ZZHEAT_LAUNCHER starts its ranks [srun].
# srun is told to wait for all ranks; under a site's KillOnBadExit it would hide their status 4.
set -u
: "${1:?name a case file after the script}"
read -ra launcher <<<"${ZZHEAT_LAUNCHER:-srun --kill-on-bad-exit=0 --wait=60}"

# Slurm writes the time left as [[days-]hours:]minutes:seconds, or as a word if there is no limit.
limit=()
if [[ $(squeue -h -j "$SLURM_JOB_ID" -o %L) =~ ^((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
  part=("${BASH_REMATCH[@]}")
  left=$((((10#0${part[3]} * 24 + 10#0${part[4]}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]}))
  launch=$((left / 10 < 120 ? left / 10 : 120)) # zzheat's clock starts once its ranks are loaded
  limit=(--set "Checkpoint/Wall time limit=$((left - launch))")
fi

# scancel, preemption and the time limit send SIGTERM to this script and to the ranks. The script
# waits for their checkpoint, and leaves it to Slurm whether the job runs again.
terminated=false
trap 'terminated=true' TERM

"${launcher[@]}" "${ZZHEAT:-zzheat}" "$@" --set 'Resume computation=auto' ${limit[@]+"${limit[@]}"}
status=$?

if ((status == 4)) && ! $terminated; then
  echo "The run is not done; job $SLURM_JOB_ID goes back in the queue."
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
