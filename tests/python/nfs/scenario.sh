# Job arrays on $NODES nodes that write to one folder. Each task's status goes to `statuses`, and each
# round's folder to round-N. A task that is killed on purpose is started again on another node.
# In a crowded round, four nodes share each mount, as the tasks on one machine do. They then race within
# one client's caches, which gives stale handles.
SHARDS=32

task() {
    local node=$1 shard=$2
    shift 2
    [[ $round != *crowded* ]] || node=$((node / 4))
    "$@" ./jamtime run spec.json --out "/mnt/node$node/$round" --quiet --checkpoint 0.02 \
        --shards $SHARDS --shard "$shard" >/dev/null
}

work_on_node() {
    local node=$1
    for ((shard = node; shard < SHARDS; shard += NODES)); do
        if [[ $round == *killed* ]]; then
            task $(((node + 3) % NODES)) $shard timeout --signal KILL "0.$((RANDOM % 9 + 1))" 2>/dev/null
        fi
        if [[ $round == *doubled* ]]; then
            { task $(((node + 1) % NODES)) $shard; echo "$round $shard $?" >>/run/statuses; } &
        fi
        task "$node" $shard
        echo "$round $shard $?" >>/run/statuses
        wait
    done
}

for round in round-plain round-crowded-doubled round-killed-doubled; do
    for ((node = 0; node < NODES; node++)); do work_on_node $node & done
    wait
    # Several nodes summarize at once, and replace each other's files.
    for node in 0 1 2; do
        { ./jamtime summarize "/mnt/node$node/$round" >/dev/null; echo "$round summary $?" >>/run/statuses; } &
    done
    wait
    cp -r "/mnt/disk/$round" .
done
cp /run/statuses .
