/* Times two UMATs, each a shared library, through the same pointer and with the same arguments.
 *
 *     umat IS_FINITE IS_SAME_LAW SENSE  LIBRARY NSTATV PROPS  LIBRARY NSTATV PROPS
 *
 * Each point is loaded by one large step, so that the timed ones are inelastic and not the first. A SENSE of -1 makes
 * them reversals for the first library. */
#include <dlfcn.h>
#include <math.h>
#include <string.h>

#include "hysteron.h"
#include "timing.h"

enum { INPUTS = 64, ROOM = 1024 };

typedef struct {
    double dstran[6], dfgrd1[9];
} Input;

typedef struct {
    void (*umat)(HYSTERON_UMAT_ARGUMENTS, size_t);
    int nstatv, nprops;
    double props[ROOM], first_stress[6], first_statev[ROOM], stress[6], statev[ROOM], ddsdde[36];
    Input first;
} Point;

static Point points[2];
static Input inputs[INPUTS];
static int jstep[4] = {1, 1, 0, 0};

static Input input(double strain, double gradient, int variant)
{
    Input own;
    for (int i = 0; i < 9; i++) {
        double term = sin(1 + i) + 0.05 * cos(variant + 3 * i);
        own.dfgrd1[i] = (i % 4 == 0) + gradient * term;
        if (i < 6)
            own.dstran[i] = strain * term;
    }
    return own;
}

static inline void call(Point *point, const Input *own)
{
    static const double zeros[9], one = 1;
    static const int three = 3, six = 6, first = 1;
    static const char name[80] = "M";
    static double out[18];
    memcpy(point->stress, point->first_stress, sizeof point->stress);
    memcpy(point->statev, point->first_statev, (size_t)point->nstatv * sizeof(double));
    out[17] = 1;
    point->umat(point->stress, point->statev, point->ddsdde, out, out + 1, out + 2, out + 3, out + 4, out + 10, out + 16,
                point->first.dstran, own->dstran, zeros, &one, zeros, zeros, zeros, zeros, name, &three, &three, &six,
                &point->nstatv, point->props, &point->nprops, zeros, zeros, out + 17, &one, point->first.dfgrd1,
                own->dfgrd1, &first, &first, &first, &first, jstep, &first, sizeof name);
    if (out[17] < 1)
        require(0, "a UMAT asked for a smaller step");
}

static void load(Point *point, char **words, double sense)
{
    void *library = dlopen(words[0], RTLD_NOW);
    require(library && (*(void **)&point->umat = dlsym(library, "umat_")), "a library has no umat_");
    point->nstatv = atoi(words[1]);
    for (char *word = strtok(words[2], ","); word && point->nprops < ROOM; word = strtok(NULL, ","))
        point->props[point->nprops++] = atof(word);
    require(point->nstatv <= ROOM, "there are too many state variables");
    Input preload = input(2e-3 * sense, 0.2, 0);
    point->first = input(0, 0, 0);
    call(point, &preload);
    memcpy(point->first_stress, point->stress, sizeof point->stress);
    memcpy(point->first_statev, point->statev, sizeof point->statev);
    point->first = preload;
}

static int agree(const double *ours, const double *theirs, int count)
{
    double peak = 0, difference = 0;
    for (int i = 0; i < count; i++) {
        peak = fmax(peak, fabs(theirs[i]));
        difference += fabs(ours[i] - theirs[i]);
    }
    return difference <= 1e-12 * peak;
}

static int through(Point *point)
{
    for (int i = 0; i < INPUTS; i++)
        call(point, inputs + i);
    return INPUTS;
}

static int ours(void) { return through(points); }
static int theirs(void) { return through(points + 1); }

int main(int argc, char **argv)
{
    require(argc == 10, "see the head of umat.c for the arguments");
    jstep[2] = atoi(argv[1]);
    load(points, argv + 4, atof(argv[3]));
    load(points + 1, argv + 7, 1);
    for (int i = 0; i < INPUTS; i++) {
        inputs[i] = input(1e-4, 0.22, i);
        call(points + 1, inputs + i);
        call(points, inputs + i);
        int same = agree(points[0].stress, points[1].stress, 6) && agree(points[0].ddsdde, points[1].ddsdde, 36);
        require(same || !atoi(argv[2]), "the two UMATs disagree");
    }
    race((Job[]){ours, theirs}, 2, 0.01);
}
