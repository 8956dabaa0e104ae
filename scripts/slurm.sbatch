#!/usr/bin/env bash
# A sample job: `sbatch scripts/slurm.sbatch case.toml`. If it is submitted again, it resumes from its checkpoint.
# Adapt the counts, and add your site's partition, account and modules.
#SBATCH --job-name=boltzforge
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
# SIGTERM ends a run with a checkpoint. The next line sends that signal ten minutes before the time limit.
#SBATCH --signal=TERM@600
set -euo pipefail

case=$1
out=out/$(basename "$case" .toml)
arguments=(run "$case" --backend gpu --out "$out")
[[ -f $out/checkpoint.bfc ]] && arguments+=(--resume)

srun --mpi=pmix boltzforge "${arguments[@]}"
