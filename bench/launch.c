/* launch REPORT COMMAND...: runs the command, and writes what it cost to REPORT.
 * A process's peak resident size starts from its parent's, so the parent has to be this small. */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double seconds(struct timeval time) { return (double)time.tv_sec + (double)time.tv_usec / 1e6; }

int main(int count, char **arguments)
{
    if (count < 3)
        return 2;
    double start = now();
    pid_t child = fork();
    if (!child) {
        execvp(arguments[2], arguments + 2);
        perror(arguments[2]);
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0)
        return 1;
    double wall = now() - start;
#ifndef __APPLE__
    usage.ru_maxrss *= 1024;
#endif
    FILE *report = fopen(arguments[1], "w");
    if (!report)
        return 1;
    fprintf(report, "%d %f %f %ld\n", status, wall, seconds(usage.ru_utime) + seconds(usage.ru_stime),
            usage.ru_maxrss);
    return fclose(report) != 0;
}
