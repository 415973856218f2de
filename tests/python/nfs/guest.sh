#!/bin/bash
# Process 1 of a User Mode Linux guest, whose root is this machine's, read-only. It serves one folder
# over NFS on the guest's own loopback, and mounts it at /mnt/node0, /mnt/node1, … Each mount has its
# own caches, as separate nodes have. Then it runs $WORK/scenario.sh, with $WORK writable at /mnt/work.
# The kernel's command line sets WORK, NODES and NFS_VERSION.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

start_server() {
    mkdir -p /run/lib /run/rpcbind /var/lib/nfs/v4recovery /mnt/disk
    touch /var/lib/nfs/etab /var/lib/nfs/rmtab
    ln -s /usr/lib/uml/modules /run/lib/modules
    modprobe --dirname /run --all nfsd nfsv3 nfsv4
    ip link set lo up
    mount -t tmpfs disk /mnt/disk
    mount -t nfsd nfsd /proc/fs/nfsd
    rpcbind
    exportfs -i -o rw,fsid=0,insecure,no_root_squash,no_subtree_check 127.0.0.1:/mnt/disk
    rpc.mountd
    rpc.nfsd --lease-time 10 --grace-time 10 8
}

mount_nodes() {
    local export=/ options=nosharecache,vers=$NFS_VERSION
    # There is no lock daemon here, and jamtime takes no locks.
    [[ $NFS_VERSION != 3 ]] || export=/mnt/disk options+=,nolock
    for node in $(seq 0 $((NODES - 1))); do
        mkdir "/mnt/node$node"
        mount -t nfs -o "$options" "127.0.0.1:$export" "/mnt/node$node"
    done
}

(
    set -e
    mount -t proc proc /proc
    for folder in /mnt /run /var/lib/nfs; do mount -t tmpfs scratch $folder; done
    mkdir /mnt/work
    mount -t hostfs -o "$WORK" work /mnt/work
    start_server
    mount_nodes
    cd /mnt/work
    bash scenario.sh >scenario.log 2>&1
)
sync
echo o >/proc/sysrq-trigger
sleep 60
