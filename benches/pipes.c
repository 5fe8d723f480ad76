/* Times the server of a rubber, in the working directory, beside bare echoes of the same sizes and opening pattern.
 *
 * With a number as its argument, it takes so many points through two increments by the protocol of Herezh++. */
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hysteron_client.h"
#include "timing.h"

enum { MESSAGES = 16, BATCH = 1000, LEGACY_REQUEST = 544, LEGACY_REPLY = 480, HEADER = 16 };
enum { REQUEST = HEADER + sizeof(HysteronBatch) + sizeof(HysteronInput), REPLY = HEADER + sizeof(HysteronOutput) };

/* The reply is its start, and the request its end. */
typedef struct {
    double matrices[48], rpl, stress[6], energies[3], drpldt, pnewdt, strains[12], time[2], dtime, temperatures[2];
    double coords[3], drot[9], celent, dfgrd0[9], dfgrd1[9];
    int ndi, nshr, ntens, nstatv, noel, npt, layer, kspt, kstep, kinc;
    char cmname[24];
} Record;

/* That of the server's rubber, which each point shears by SHEAR in each increment. */
static const double MODULUS = 1.4, SHEAR = 0.25;

static int echo_pipes[2];

static void move(const char *name, int mode, void *bytes, size_t size)
{
    int pipe = open(name, mode);
    require((mode == O_WRONLY ? write(pipe, bytes, size) : read(pipe, bytes, size)) == (ssize_t)size, "a pipe failed");
    close(pipe);
}

/* As the client in the manual of Herezh++ does it. */
static double ask(const char *requests, const char *replies, int element, int increment)
{
    Record record = {.pnewdt = 1, .time = {increment - 1, increment - 1}, .dtime = 1, .ndi = 3, .nshr = 3, .ntens = 6,
                     .dfgrd0 = {1, 0, 0, SHEAR * (increment - 1), 1, 0, 0, 0, 1},
                     .dfgrd1 = {1, 0, 0, SHEAR * increment, 1, 0, 0, 0, 1},
                     .noel = element, .npt = 1, .kstep = 1, .kinc = increment};
    move(requests, O_WRONLY, (char *)(&record + 1) - LEGACY_REQUEST, LEGACY_REQUEST);
    move(replies, O_RDONLY, &record, LEGACY_REPLY);
    return record.pnewdt < 1 ? NAN : record.stress[3];
}

static int legacy(void)
{
    for (int i = 0; i < MESSAGES; i++)
        require(fabs(ask("Umat_reception_Hz", "Umat_envoi_Hz", i, 1) - MODULUS * SHEAR) < 1e-12, "a stress is wrong");
    return MESSAGES;
}

static int legacy_echo(void)
{
    for (int i = 0; i < MESSAGES; i++)
        ask("echo0", "echo1", i, 1);
    return MESSAGES;
}

static int in_batch(int count)
{
    static HysteronInput inputs[BATCH];
    static HysteronOutput outputs[BATCH];
    HysteronBatch batch = {HYSTERON_HOST_ABAQUS, count, 3, 3, .jstep = {1, 1, 1, 0}, .kinc = 1, .dtime = 1};
    for (int i = 0; i < count; i++)
        inputs[i] = (HysteronInput){i + 1, 1, .dfgrd0 = {1, 0, 0, 0, 1, 0, 0, 0, 1}, .dfgrd1 = {1, 0, 0, SHEAR, 1, 0, 0, 0, 1}};
    require(hysteron_client_batch("", &batch, NULL, inputs, NULL, outputs) == HYSTERON_DONE, hysteron_last_error());
    for (int i = 0; i < count; i++)
        require(fabs(outputs[i].stress[3] - MODULUS * SHEAR) < 1e-12, "a stress is wrong");
    return count;
}

static int own(void)
{
    for (int i = 0; i < MESSAGES; i++)
        in_batch(1);
    return MESSAGES;
}

static int own_echo(void)
{
    char bytes[REQUEST] = {0};
    for (int i = 0; i < MESSAGES; i++)
        require(write(echo_pipes[0], bytes, REQUEST) == REQUEST && read(echo_pipes[1], bytes, REPLY) == REPLY, "no echo");
    return MESSAGES;
}

static int batches(void) { return in_batch(BATCH); }

static pid_t echoes[2];

static void end_echoes(void)
{
    for (int i = 0; i < 2; i++)
        if (echoes[i] > 0)
            kill(echoes[i], SIGKILL);
}

static void start_echoes(void)
{
    char bytes[1024];
    require(!mkfifo("echo0", 0600) && !mkfifo("echo1", 0600) && !mkfifo("echo2", 0600) && !mkfifo("echo3", 0600), "no pipes");
    if ((echoes[0] = fork()) == 0) {
        for (;;) {
            move("echo0", O_RDONLY, bytes, LEGACY_REQUEST);
            move("echo1", O_WRONLY, bytes, LEGACY_REPLY);
        }
    }
    if ((echoes[1] = fork()) == 0) {
        int requests = open("echo2", O_RDONLY), replies = open("echo3", O_WRONLY);
        while (read(requests, bytes, REQUEST) == REQUEST && write(replies, bytes, REPLY) == REPLY) {}
        _exit(0);
    }
    atexit(end_echoes);
    echo_pipes[0] = open("echo2", O_WRONLY);
    echo_pipes[1] = open("echo3", O_RDONLY);
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        start_echoes();
        race((Job[]){legacy, legacy_echo, own, own_echo, batches}, 5, 0.02);
        return 0;
    }
    /* Every point has the history of the first, whatever the law. */
    for (int increment = 1; increment <= 2; increment++) {
        double first = ask("Umat_reception_Hz", "Umat_envoi_Hz", 1, increment);
        for (int element = 2, count = atoi(argv[1]); element <= count; element++)
            require(ask("Umat_reception_Hz", "Umat_envoi_Hz", element, increment) == first, "a point lost its history");
    }
}
