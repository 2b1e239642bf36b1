#include "tools/lab/drive/server_process.h"

#include <errno.h>
#include <grp.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/error.h"
#include "platform/clock.h"

#define NOBODY 65534
#define START_LIMIT_US (60 * US_PER_S)
#define CHECK_EVERY_US (10 * US_PER_MS)
#define QUOTED_BYTES 1000

struct ServerProcess {
    char *name;
    GPid pid; /* 0 once it has been waited for */
    int output_fd;
};

/* gpsd would otherwise leave segments behind, and feed the trace's time to the host's NTP daemon
 * through them. A filter needs no privilege, where a namespace may. */
static bool forbid_sysv_memory(void)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
#ifdef SYS_ipc
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_ipc, 1, 0),
#endif
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_shmget, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const struct sock_fprog program = {G_N_ELEMENTS(steps), steps};

    return (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
            prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0) ||
           unshare(CLONE_NEWIPC) == 0;
}

static void give_up(const char *message)
{
    _exit(write(STDERR_FILENO, message, strlen(message)) < 0 ? 2 : 1);
}

/* Between fork and exec. Root is dropped first, because a change of user clears the death signal.
 */
static void confine(void *parent)
{
    setpgid(0, 0); /* Ctrl-C is for us, who stop the daemons in order */
    if (!forbid_sysv_memory())
        give_up("neither seccomp nor an IPC namespace is allowed here");
    /* In a user namespace that maps only root these fail, and that root has no power outside. */
    if (geteuid() == 0 && setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) != 0)
        give_up("cannot drop root");
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != GPOINTER_TO_INT(parent))
        give_up("cannot tie its life to the lab's");
}

/* An ordinary user's PATH leaves out the folders of daemons. */
static char *find_program(const char *name)
{
    static const char *const folders[] = {"/usr/local/sbin", "/usr/sbin", "/sbin"};
    char *path = g_find_program_in_path(name);

    for (size_t i = 0; !path && i < G_N_ELEMENTS(folders); i++) {
        g_autofree char *candidate = g_build_filename(folders[i], name, NULL);
        path = g_find_program_in_path(candidate);
    }
    return path;
}

static int memory_file(const char *content)
{
    const int fd = memfd_create("slmc-lab", MFD_CLOEXEC);

    if (fd < 0 || pwrite(fd, content, strlen(content), 0) < 0)
        g_error("cannot make a file in memory: %s", g_strerror(errno));
    return fd;
}

ServerProcess *server_process_start(const char *const *argv, const char *bus, const char *input,
                                    GError **error)
{
    g_autofree char *path = find_program(argv[0]);

    if (!path) {
        g_set_error(
            error, SLMC_ERROR, SLMC_ERROR_UNAVAILABLE,
            "%s is not installed: the lab needs Debian's dbus-daemon, modemmanager and gpsd",
            argv[0]);
        return NULL;
    }

    g_auto(GStrv) arguments = g_strdupv((char **)argv);
    g_autofree char *system_bus = g_strconcat("DBUS_SYSTEM_BUS_ADDRESS=", bus, NULL);
    g_autofree char *session_bus = g_strconcat("DBUS_SESSION_BUS_ADDRESS=", bus, NULL);
    const char *const environment[] = {system_bus, session_bus, NULL};
    const int input_fd = memory_file(input ? input : "");
    ServerProcess *process = g_new(ServerProcess, 1);

    *process = (ServerProcess){arguments[0], 0, memory_file("")};
    arguments[0] = g_steal_pointer(&path);
    if (!g_spawn_async_with_pipes_and_fds(
            "/", (const char *const *)arguments, environment, G_SPAWN_DO_NOT_REAP_CHILD, confine,
            GINT_TO_POINTER(getpid()), -1, process->output_fd, process->output_fd, &input_fd,
            &(const int){3}, 1, &process->pid, NULL, NULL, NULL, error))
        g_clear_pointer(&process, server_process_free);
    close(input_fd);
    return process;
}

void server_process_free(ServerProcess *process)
{
    if (!process)
        return;
    if (process->pid) {
        kill(process->pid, SIGKILL);
        waitpid(process->pid, NULL, 0);
    }
    close(process->output_fd);
    g_free(process->name);
    g_free(process);
}

static bool fail(const ServerProcess *process, const char *how, GError **error)
{
    char output[QUOTED_BYTES + 1] = "";
    const off_t size = lseek(process->output_fd, 0, SEEK_END);

    if (pread(process->output_fd, output, QUOTED_BYTES, MAX(size - QUOTED_BYTES, 0)) <= 0)
        return set_error(error, SLMC_ERROR_FAILED, "%s %s", process->name, how);
    return set_error(error, SLMC_ERROR_FAILED, "%s %s; it said: %s", process->name, how,
                     g_strstrip(g_strdelimit(output, "\n", ' ')));
}

bool server_process_check(ServerProcess *process, GError **error)
{
    if (process->pid && waitpid(process->pid, NULL, WNOHANG) == process->pid)
        process->pid = 0;
    return process->pid || fail(process, "has stopped", error);
}

static void wake(void *data)
{
}

bool server_process_await(ServerProcess *process, bool (*done)(void *data), void *data,
                          const char *what, GError **error)
{
    const int64_t deadline_us = clock_mono_us() + START_LIMIT_US;
    Timer *tick = timer_new(wake, NULL);
    bool reached;

    while (!(reached = done(data)) && server_process_check(process, error)) {
        if (clock_mono_us() > deadline_us) {
            g_autofree char *how = g_strconcat("did not ", what, NULL);
            fail(process, how, error);
            break;
        }
        timer_after(tick, CHECK_EVERY_US);
        while (timer_deadline_us(tick) != NEVER_US)
            g_main_context_iteration(NULL, TRUE);
    }
    timer_free(tick);
    return reached;
}
