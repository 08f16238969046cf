#!/bin/bash
#PBS -N zzheat
#PBS -j oe
#PBS -r y
#
# Runs a case under OpenPBS or PBS Professional, and stops with a checkpoint before the time is up.
# The same command goes on from there:
#   qsub -l select=4:ncpus=64:mpiprocs=64 -l walltime=12:00:00 -v CASE=case.prm cluster/pbs.sh
# ZZHEAT is the program [zzheat], and ZZHEAT_LAUNCHER starts its ranks [mpiexec].
set -u
: "${CASE:?name a case file with qsub -v CASE=...}"
read -ra launcher <<<"${ZZHEAT_LAUNCHER:-mpiexec}"
cd "$PBS_O_WORKDIR" || exit

limit=()
pattern='Resource_List\.walltime = ([0-9]+):([0-9]+):([0-9]+)'
if [[ $(qstat -f "$PBS_JOBID") =~ $pattern ]]; then
  part=("${BASH_REMATCH[@]}")
  left=$(((10#${part[1]} * 60 + 10#${part[2]}) * 60 + 10#${part[3]} - SECONDS))
  launch=$((left / 10 < 120 ? left / 10 : 120)) # zzheat's clock starts once its ranks are loaded
  limit=(--set "Checkpoint/Wall time limit=$((left - launch))")
else
  echo "qstat names no walltime, so only the case's own Wall time limit stops the run." >&2
fi

exec "${launcher[@]}" "${ZZHEAT:-zzheat}" "$CASE" --set 'Resume computation=auto' \
  ${limit[@]+"${limit[@]}"}
