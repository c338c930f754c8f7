/* How many threads can run at once. */
#ifndef FLOE_SHARD_CORES_H
#define FLOE_SHARD_CORES_H

/* The cores that the process may use, or fewer if a quota says so. At least 1. */
unsigned available_cores(void);

/* The least CPU quota of the process's cgroups and those above them, in cores and rounded up; or
 * UINT_MAX. /proc and /sys are looked for under `root`. */
unsigned cgroup_cores(const char *root);

#endif
