# A Ray cluster for airhaul, over hosts that you can reach by SSH. See docs/cluster.md.
# Fill in the hosts and the user, then run this in the checkout:  ray up cluster.yaml
# Each host needs rsync, and a python3 from 3.11 to 3.14 (the same on all) with venv.
cluster_name: airhaul

provider:
  type: local
  head_ip: HEAD_HOST
  worker_ips: [WORKER_HOST_1, WORKER_HOST_2]

auth:
  ssh_user: SSH_USER
  # The head is given this key, to set up and restart the other hosts.
  ssh_private_key: ~/.ssh/airhaul

# `ray up` makes a token in ~/.ray/auth_token, if there is none, and copies it to every host.
auth_mode: token

file_mounts:
  ~/airhaul-source: .
rsync_exclude: ["**/.git", "**/.git/**"]
rsync_filter: [.gitignore]

setup_commands:
  # On a later Python, airhaul would install without Ray.
  - >-
    python3 -c "import sys; (3, 11) <= sys.version_info[:2] <= (3, 14)
    or sys.exit('This host needs a python3 from 3.11 to 3.14, for airhaul and Ray.')"
  - python3 -m venv ~/airhaul-venv
  - ~/airhaul-venv/bin/pip install --quiet ~/airhaul-source
  - rm -rf ~/airhaul-source/build ~/airhaul-source/*.egg-info
  # The launcher's own commands, such as `ray down`, look for `ray` on the path.
  - grep -qs airhaul-venv ~/.bashrc || echo 'export PATH=~/airhaul-venv/bin:$PATH' >> ~/.bashrc
  # Compile the kernels now, not when the first search is waiting.
  - ~/airhaul-venv/bin/python -P -c "from airhaul_workers.warmup import load_kernels; load_kernels(print)"

head_start_ray_commands:
  - ~/airhaul-venv/bin/ray stop
  # Even with usage statistics off, a head reports once that they are off. That goes nowhere here.
  # Ray 2.61's second autoscaler counts the head as a worker, and so leaves a listed host out.
  # `ray up` exports RAY_enable_autoscaler_v2=1, so the setting must stay on this command.
  # gRPC's fork handlers now and then kill the process that the head starts for a client.
  - >-
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 RAY_enable_autoscaler_v2=0
    GRPC_ENABLE_FORK_SUPPORT=0
    ~/airhaul-venv/bin/ray start --head --port=6379 --dashboard-host=0.0.0.0
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
  # The runs that were going on when the head went down. A failure here leaves the cluster up.
  - ~/airhaul-venv/bin/airhaul recover --address 127.0.0.1 || true

worker_start_ray_commands:
  - ~/airhaul-venv/bin/ray stop
  - ~/airhaul-venv/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
