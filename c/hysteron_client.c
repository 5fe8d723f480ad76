#define _DEFAULT_SOURCE
#include "hysteron_client.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

enum { UMAT = 1, VUMAT = 2, NAME_SIZE = 80, MAX_MESSAGE = 256 << 20, MAX_REPORTS = 20, LONGEST_PAUSE = 1024 };

struct header {
    char magic[4];
    int32_t kind;
    uint32_t data_size, text_size;
};

_Static_assert(sizeof(HysteronBatch) == 72 && sizeof(HysteronInput) == 472 && sizeof(HysteronOutput) == 488,
               "the records have no padding");

struct connection {
    /* 0 while it is closed. A child of fork() must not use its parent's. */
    pid_t owner;
    /* We hold a reader of our own requests, so that a dead server cannot raise SIGPIPE in the host. */
    int requests, spare_reader, replies;
    /* The message being written, or the reply being read. */
    char *bytes;
    size_t size, capacity, position;
    int overflowed;
    /* How many replies to sleep for after a look for one has failed, and how many of those are left. */
    int pause, left;
};

/* The compiler of RHEL 7, gcc 4.8, has these built-ins but not the atomics and thread storage of C11. */
static __thread struct connection connection;
static __thread char last_error[2048];

const char *hysteron_last_error(void)
{
    return last_error;
}

void hysteron_report_error(void)
{
    /* A fault is met at thousands of points at once. The server's log has the others. */
    static int reports;
    if (*last_error && __atomic_load_n(&reports, __ATOMIC_RELAXED) < MAX_REPORTS &&
        __atomic_fetch_add(&reports, 1, __ATOMIC_RELAXED) < MAX_REPORTS)
        fprintf(stderr, "hysteron: %s\n", last_error);
}

static const char *folder_name(void)
{
    const char *name = getenv("HYSTERON_PIPE_DIR");
    return name && *name ? name : ".";
}

static double pipe_timeout(double fallback)
{
    const char *setting = getenv("HYSTERON_PIPE_TIMEOUT");
    return setting && atof(setting) > 0 ? atof(setting) : fallback;
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void close_pipes(struct connection *own)
{
    int pipes[3] = {own->requests, own->spare_reader, own->replies};
    for (int i = 0; own->owner && i < 3; i++)
        if (pipes[i] >= 0)
            close(pipes[i]);
    own->owner = 0;
}

static void release(void *own)
{
    close_pipes(own);
    free(((struct connection *)own)->bytes);
    memset(own, 0, sizeof(struct connection));
}

static pthread_key_t at_thread_exit;
static int has_key;

static void make_key(void)
{
    __atomic_store_n(&has_key, pthread_key_create(&at_thread_exit, release) == 0, __ATOMIC_SEQ_CST);
}

/* After dlclose(), a thread that ends must not call into code that is gone. */
__attribute__((destructor)) static void unload(void)
{
    if (__atomic_exchange_n(&has_key, 0, __ATOMIC_SEQ_CST)) {
        pthread_key_delete(at_thread_exit);
        release(&connection);
    }
}

/* Makes room for `size` more bytes. After a failure, the message is refused when it is sent. */
static char *extend(size_t size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    connection.overflowed |= size > MAX_MESSAGE - connection.size;
    if (!connection.overflowed && connection.size + size > connection.capacity) {
        pthread_once(&once, make_key);
        if (__atomic_load_n(&has_key, __ATOMIC_SEQ_CST))
            pthread_setspecific(at_thread_exit, &connection);
        char *larger = realloc(connection.bytes, 2 * (connection.size + size));
        connection.overflowed = !larger;
        if (larger) {
            connection.bytes = larger;
            connection.capacity = 2 * (connection.size + size);
        }
    }
    if (connection.overflowed)
        return NULL;
    connection.size += size;
    return connection.bytes + connection.size - size;
}

static void put(const void *data, size_t size)
{
    char *room = extend(size);
    if (room && size)
        memcpy(room, data, size);
}

static void take(void *data, size_t size)
{
    if (size)
        memcpy(data, connection.bytes + connection.position, size);
    connection.position += size;
}

static void start_message(void)
{
    connection.size = 0;
    connection.overflowed = 0;
    extend(sizeof(struct header));
}

/* Moves all the bytes, or fails with errno once the server has been silent too long. */
static int transfer(int pipe, short event, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        /* A hang-up on the replies is the only sign of a server that died while we write. */
        struct pollfd watched[2] = {{pipe, event, 0}, {connection.replies, 0, 0}};
        ssize_t count = event == POLLOUT ? write(pipe, (char *)data + done, size - done) : -1;
        if (count < 0) {
            double wait = 1000 * pipe_timeout(60);
            int ready = poll(watched, 2, wait < 2e9 ? (int)wait : -1);
            if (ready == 0 || (ready > 0 && !watched[0].revents)) {
                errno = ready ? EPIPE : ETIMEDOUT;
                return 0;
            }
            if (ready > 0)
                count = (event == POLLOUT ? write(pipe, (char *)data + done, size - done)
                                          : read(pipe, (char *)data + done, size - done));
        }
        if (count == 0)
            errno = EPIPE;
        if (count <= 0 && errno != EAGAIN && errno != EINTR)
            return 0;
        done += count > 0 ? (size_t)count : 0;
    }
    return 1;
}

/* Reads what has come of a reply. To wake a process on another core takes longer than most laws do, so this looks for
 * it for 0.1 ms. Where that fails, as on a shared core, it is tried ever more rarely. */
static size_t glean(struct header *header, char *body, size_t room)
{
    struct iovec parts[2] = {{header, sizeof *header}, {body, room}};
    ssize_t count = readv(connection.replies, parts, 2);
    if (count < 0 && connection.left > 0) {
        struct pollfd reply = {connection.replies, POLLIN, 0};
        connection.left--;
        count = poll(&reply, 1, 1) > 0 ? readv(connection.replies, parts, 2) : 0;
    } else if (count < 0) {
        for (double deadline = seconds() + 1e-4; count < 0 && seconds() < deadline;)
            count = readv(connection.replies, parts, 2);
        int longer = connection.pause < LONGEST_PAUSE / 2 ? 2 * connection.pause + 1 : LONGEST_PAUSE;
        connection.pause = count > 0 ? connection.pause / 2 : longer;
        connection.left = count > 0 ? 0 : connection.pause;
    }
    return count > 0 ? (size_t)count : 0;
}

/* Reads a reply's header, and then its data and its text to `body`, which has room for `room` bytes. */
static int receive(struct header *header, char *body, size_t room)
{
    size_t early = glean(header, body, room);
    if (early < sizeof *header && !transfer(connection.replies, POLLIN, (char *)header + early, sizeof *header - early))
        return 0;
    early = early > sizeof *header ? early - sizeof *header : 0;
    errno = EBADMSG;
    if (memcmp(header->magic, "HYST", 4) || header->kind < 0 || header->kind > HYSTERON_STOP ||
        (header->data_size != room && (header->data_size || header->kind != HYSTERON_STOP)))
        return 0;
    if (early < header->data_size && !transfer(connection.replies, POLLIN, body + early, header->data_size - early))
        return 0;
    /* A refusal has no data, so what came early is of its text. Of a long text, the start is kept. */
    early = header->data_size ? 0 : early;
    if (early > header->text_size)
        return 0;
    char rest[256];
    size_t kept = header->text_size < sizeof last_error ? header->text_size : sizeof last_error - 1;
    if (early)
        memcpy(last_error, body, early < kept ? early : kept);
    int done = early >= kept || transfer(connection.replies, POLLIN, last_error + early, kept - early);
    if (kept)
        last_error[done ? kept : 0] = 0;
    for (size_t left = header->text_size - (early > kept ? early : kept), part; done && left; left -= part)
        done = transfer(connection.replies, POLLIN, rest, part = left < sizeof rest ? left : sizeof rest);
    return done;
}

static int open_listener(int *folder)
{
    for (double deadline = seconds() + pipe_timeout(10);; usleep(5000)) {
        struct stat found;
        if (*folder < 0)
            *folder = open(folder_name(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        int listener = *folder < 0 ? -1 : openat(*folder, "hysteron.pipe", O_WRONLY | O_NONBLOCK | O_CLOEXEC);
        if (listener >= 0 && fstat(listener, &found) == 0 && S_ISFIFO(found.st_mode))
            return listener;
        if (listener >= 0) {
            close(listener);
            errno = ESPIPE;
        }
        if ((errno != ENXIO && errno != ENOENT && errno != EINTR) || seconds() > deadline)
            return -1;
    }
}

/* Makes two pipes, and tells the server their name. `welcome` receives its answer. */
static int connect_to_server(struct header *welcome)
{
    static unsigned opened;
    char token[40], requests[64], replies[64], greeting[64];
    snprintf(token, sizeof token, "%ld-c%u", (long)getpid(), __atomic_fetch_add(&opened, 1, __ATOMIC_RELAXED));
    snprintf(requests, sizeof requests, "hysteron-%s.request", token);
    snprintf(replies, sizeof replies, "hysteron-%s.reply", token);
    size_t length = (size_t)snprintf(greeting, sizeof greeting, "\nHYSTERON 1 %s\n", token);

    close_pipes(&connection);
    connection.owner = getpid();
    connection.requests = connection.spare_reader = connection.replies = -1;
    int folder = -1, listener = open_listener(&folder), flags = O_NONBLOCK | O_CLOEXEC;
    if (listener >= 0) {
        unlinkat(folder, requests, 0);
        unlinkat(folder, replies, 0);
    }
    int done = listener >= 0 && !mkfifoat(folder, requests, 0600) && !mkfifoat(folder, replies, 0600) &&
               (connection.spare_reader = openat(folder, requests, O_RDONLY | flags)) >= 0 &&
               (connection.requests = openat(folder, requests, O_WRONLY | flags)) >= 0 &&
               (connection.replies = openat(folder, replies, O_RDONLY | flags)) >= 0 &&
               transfer(listener, POLLOUT, greeting, length) && receive(welcome, NULL, 0);
    int cause = errno;
    if (listener >= 0) {
        unlinkat(folder, requests, 0);
        unlinkat(folder, replies, 0);
        close(listener);
    }
    if (folder >= 0)
        close(folder);
    errno = cause;
    return done;
}

/* Sends the message. With `*is_answered`, the reply's `size` bytes of data are ready to take. */
static int exchange(int32_t kind, const char *cmname, size_t size, int *is_answered)
{
    struct header reply = {.kind = HYSTERON_DONE};
    struct header request = {{'H', 'Y', 'S', 'T'}, kind, (uint32_t)(connection.size - sizeof request), 0};
    request.text_size = cmname ? (uint32_t)strnlen(cmname, NAME_SIZE) : 0;
    put(cmname, request.text_size);
    size_t length = connection.size;
    extend(size > length ? size - length : 0);
    *is_answered = 0;
    connection.position = 0;
    if (connection.overflowed) {
        snprintf(last_error, sizeof last_error, "the message is larger than 256 MiB; send fewer points");
        return HYSTERON_STOP;
    }
    memcpy(connection.bytes, &request, sizeof request);

    int done = connection.owner == getpid() || connect_to_server(&reply);
    int is_welcome = reply.kind == HYSTERON_DONE;
    done = done && (!is_welcome || (transfer(connection.requests, POLLOUT, connection.bytes, length) &&
                                    receive(&reply, connection.bytes, size)));
    if (!done)
        snprintf(last_error, sizeof last_error,
                 "no answer through the pipes in %s (%s); start `hysteron serve` there, "
                 "or name its folder in HYSTERON_PIPE_DIR",
                 folder_name(), errno == ENXIO || errno == ENOENT ? "no server is listening" : strerror(errno));
    if (!done || !is_welcome)
        close_pipes(&connection);
    *is_answered = done && is_welcome && reply.data_size == size;
    return done ? reply.kind : HYSTERON_STOP;
}

static size_t positive(int count)
{
    return count > 0 ? (size_t)count : 0;
}

static void copy(double *to, const double *from, size_t count)
{
    if (to && from)
        memcpy(to, from, count * sizeof *to);
}

int hysteron_client_batch(const char *cmname, const HysteronBatch *batch, const double *props,
                          const HysteronInput *inputs, double *statev, HysteronOutput *outputs)
{
    size_t count = positive(batch->count), states = count * positive(batch->nstatv) * sizeof *statev;
    start_message();
    put(batch, sizeof *batch);
    put(props, positive(batch->nprops) * sizeof *props);
    put(statev, states);
    put(inputs, count * sizeof *inputs);
    int is_answered, status = exchange(UMAT, cmname, count * sizeof *outputs + states, &is_answered);
    if (is_answered) {
        take(outputs, count * sizeof *outputs);
        take(statev, states);
        return status;
    }
    for (size_t i = 0; i < count; i++) {
        const HysteronInput *input = &inputs[i];
        outputs[i] = (HysteronOutput){status, .sse = input->sse, .spd = input->spd, .scd = input->scd, .pnewdt = 0.5};
        copy(outputs[i].stress, input->stress, 6);
    }
    return status;
}

/* Any argument that some host leaves out may be null. */
static int update_point(int host, HYSTERON_UMAT_ARGUMENTS)
{
    size_t n = *ntens == *ndi + *nshr && *ntens <= 6 ? positive(*ntens) : 0;
    HysteronBatch batch = {host, 1, *ndi, n ? *nshr : -1, *nstatv, *nprops, .kinc = kinc ? *kinc : 0, .dtime = *dtime};
    HysteronInput input = {noel ? *noel : 0, npt ? *npt : 0, layer ? *layer : 0, kspt ? *kspt : 0, .pnewdt = 1e36};
    HysteronOutput output;
    if (jstep)
        memcpy(batch.jstep, jstep, sizeof batch.jstep);
    copy(batch.time, time, 2);
    copy(input.stress, stress, n);
    copy(&input.sse, sse, 1);
    copy(&input.spd, spd, 1);
    copy(&input.scd, scd, 1);
    copy(&input.pnewdt, pnewdt, 1);
    copy(input.stran, stran, n);
    copy(input.dstran, dstran, n);
    copy(&input.temp, temp, 1);
    copy(&input.dtemp, dtemp, 1);
    copy(&input.predef, predef, 1);
    copy(&input.dpred, dpred, 1);
    copy(input.coords, coords, 3);
    input.drot[0] = input.drot[4] = input.drot[8] = 1;
    copy(input.drot, drot, 9);
    copy(&input.celent, celent, 1);
    copy(input.dfgrd0, dfgrd0, 9);
    copy(input.dfgrd1, dfgrd1, 9);

    int status = hysteron_client_batch(cmname, &batch, props, &input, statev, &output);
    copy(stress, output.stress, n);
    copy(ddsdde, output.ddsdde, n * n);
    copy(sse, &output.sse, 1);
    copy(spd, &output.spd, 1);
    copy(scd, &output.scd, 1);
    copy(rpl, &output.rpl, 1);
    copy(ddsddt, output.ddsddt, n);
    copy(drplde, output.drplde, n);
    copy(drpldt, &output.drpldt, 1);
    if (status != HYSTERON_DONE)
        copy(pnewdt, &output.pnewdt, 1);
    return status;
}

int hysteron_umat(HYSTERON_UMAT_ARGUMENTS)
{
    if (!pnewdt || !dfgrd0 || !dfgrd1 || !jstep) {
        snprintf(last_error, sizeof last_error, "a required argument is a null pointer; export for this host");
        return HYSTERON_STOP;
    }
    return update_point(HYSTERON_HOST_ABAQUS, stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt,
                        stran, dstran, time, dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv,
                        props, nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep,
                        kinc);
}

int hysteron_umat_calculix(double *stress, double *statev, double *ddsdde, const double *stran, const double *dstran,
                           const double *dtime, const double *temp, const char *cmname, const int *ndi,
                           const int *nshr, const int *ntens, const int *nstatv, const double *props,
                           const int *nprops, double *pnewdt, const int *noel, const int *npt, const int *jstep,
                           const int *kinc)
{
    return update_point(HYSTERON_HOST_CALCULIX, stress, statev, ddsdde, 0, 0, 0, 0, 0, 0, 0, stran, dstran, 0, dtime,
                        temp, 0, 0, 0, cmname, ndi, nshr, ntens, nstatv, props, nprops, 0, 0, pnewdt, 0, 0, 0, noel,
                        npt, 0, 0, jstep, kinc);
}

int hysteron_umat_kratos(double *stress, double *statev, double *ddsdde, const double *stran, const double *dstran,
                         const double *dtime, const int *ndi, const int *nshr, const int *ntens, const int *nstatv,
                         const double *props, const int *nprops)
{
    return update_point(HYSTERON_HOST_KRATOS, stress, statev, ddsdde, 0, 0, 0, 0, 0, 0, 0, stran, dstran, 0, dtime, 0,
                        0, 0, 0, 0, ndi, nshr, ntens, nstatv, props, nprops, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
}

/* The protocol has doubles only. */
static void put_reals(const void *reals, size_t count, int real_size)
{
    for (size_t i = 0; i < count; i++) {
        double real = real_size == 4 ? ((const float *)reals)[i] : ((const double *)reals)[i];
        put(&real, sizeof real);
    }
}

static void take_reals(void *reals, size_t count, int real_size)
{
    for (size_t i = 0; i < count; i++) {
        double real;
        take(&real, sizeof real);
        if (real_size == 4)
            ((float *)reals)[i] = (float)real;
        else
            ((double *)reals)[i] = real;
    }
}

int hysteron_vumat(const int *real_size, const int *nblock, const int *ndir, const int *nshr, const int *nstatev,
                   const int *nfieldv, const int *nprops, const int *lanneal, const void *step_time,
                   const void *total_time, const void *dt, const char *cmname, const void *props,
                   const void *density, void *strain_inc, const void *temp_old, const void *stretch_old,
                   const void *stress_old, const void *state_old, const void *ener_intern_old,
                   const void *ener_inelas_old, const void *temp_new, const void *stretch_new, const void *field_new,
                   void *stress_new, void *state_new, void *ener_intern_new, void *ener_inelas_new)
{
    size_t n = positive(*nblock), tensors = n * positive(*ndir + *nshr), states = n * positive(*nstatev);
    int32_t counts[8] = {*nblock, *ndir, *nshr, *nstatev, *nfieldv > 0, *nprops, *lanneal, *real_size};
    const struct {
        const void *reals;
        size_t count;
    } given[] = {{step_time, 1}, {total_time, 1}, {dt, 1}, {props, positive(*nprops)}, {strain_inc, tensors},
                 {density, n}, {temp_old, n}, {temp_new, n}, {stretch_old, tensors}, {stretch_new, tensors},
                 {field_new, *nfieldv > 0 ? n : 0}};
    const struct {
        const void *old;
        void *new;
        size_t count;
    } held[] = {{stress_old, stress_new, tensors}, {state_old, state_new, states},
                {ener_intern_old, ener_intern_new, n}, {ener_inelas_old, ener_inelas_new, n}};

    start_message();
    put(counts, sizeof counts);
    for (size_t i = 0; i < sizeof given / sizeof *given; i++)
        put_reals(given[i].reals, given[i].count, *real_size);
    for (size_t i = 0; i < 4; i++)
        put_reals(held[i].old, held[i].count, *real_size);
    int is_answered, status = exchange(VUMAT, cmname, (2 * tensors + states + 2 * n) * sizeof(double), &is_answered);
    if (is_answered)
        take_reals(strain_inc, tensors, *real_size);
    for (size_t i = 0; i < 4; i++) {
        if (is_answered)
            take_reals(held[i].new, held[i].count, *real_size);
        else
            memcpy(held[i].new, held[i].old, held[i].count * (size_t)*real_size);
    }
    return status;
}
