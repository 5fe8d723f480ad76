/* Hysteron: material laws for finite-element analysis. Link libhysteron.a or libhysteron.so.
 *
 * Every function may be called from several threads at once, and none lets a panic escape. Unless
 * one says otherwise, its conventions are those of a UMAT: components are 11 22 33 12 13 23, strain
 * shears are doubled, and matrices are column-major.
 *
 * Generated from src/bridge/ffi by `UPDATE_DOCS=1 cargo test --lib header`. */

#ifndef HYSTERON_H
#define HYSTERON_H

#include <stddef.h>

/* The 37 arguments of Abaqus's UMAT, in its order. */
#define HYSTERON_UMAT_ARGUMENTS                                                                       \
    double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd,            \
    double *rpl, double *ddsddt, double *drplde, double *drpldt, const double *stran,                 \
    const double *dstran, const double *time, const double *dtime, const double *temp,                \
    const double *dtemp, const double *predef, const double *dpred, const char *cmname,               \
    const int *ndi, const int *nshr, const int *ntens, const int *nstatv, const double *props,        \
    const int *nprops, const double *coords, const double *drot, double *pnewdt,                      \
    const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel,                \
    const int *npt, const int *layer, const int *kspt, const int *jstep, const int *kinc

// The update succeeded.
#define HYSTERON_DONE 0

// It failed, and a smaller step may succeed. The stress, the state and the energies are as they came.
#define HYSTERON_CUT_BACK 1

// No step can succeed: the cards, the elements or the arguments are wrong.
#define HYSTERON_STOP 2

// The step is between `f0` and `f1`. Without this flag it is between `strain0` and `strain1`.
#define HYSTERON_FINITE 1

// The step has temperatures.
#define HYSTERON_HEATED 2

// The step has a crystallinity.
#define HYSTERON_CRYSTALLISED 4

// Another name for `HYSTERON_FINITE`.
#define HYSTERON_FINITE_STRAIN 1

// Another name for `HYSTERON_HEATED`.
#define HYSTERON_HAS_TEMPERATURE 2

// A material. It holds no state, so threads can share one.
typedef struct HysteronMaterial HysteronMaterial;

// One step at a point. Names that end in 0 are at its start, and in 1 at its end.
typedef struct HysteronStep {
    // A sum of `HYSTERON_FINITE`, `HYSTERON_HEATED` and `HYSTERON_CRYSTALLISED`.
    int flags;
    double duration;
    double strain0[6];
    double strain1[6];
    double f0[9];
    double f1[9];
    double temperature0;
    double temperature1;
    double crystallinity1;
} HysteronStep;

// What a step gives. Energies are per unit reference volume.
typedef struct HysteronResponse {
    // `HYSTERON_DONE`, or why the rest is zero.
    int status;
    // The Cauchy stress.
    double stress[6];
    // Stored at the end of the step.
    double elastic_energy;
    // Done during the step.
    double plastic_work;
    // Dissipated during the step.
    double viscous_work;
} HysteronResponse;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, such as "0.1.0".
const char *hysteron_version(void);

// The cause and the cure of this thread's last failure; valid until its next one. Never null.
const char *hysteron_last_error(void);

// Prints that message to standard error, once for each cause in the life of the process: a fault
// is met at thousands of points at once.
void hysteron_report_error(void);

// Reads a .toml, Herezh++ .info or Abaqus .inp file. `name` picks one of several materials, and may
// be null. Returns null on failure.
//
// Strings end in a NUL.
struct HysteronMaterial *hysteron_load(const char *path, const char *name);

// Reads TOML text that holds one material. Returns null on failure.
//
// The string ends in a NUL.
struct HysteronMaterial *hysteron_from_toml(const char *toml);

// Decodes the constants of a card that `hysteron export` wrote. Returns null on failure.
//
// `props` has `count` numbers.
struct HysteronMaterial *hysteron_from_props(const double *props, size_t count);

// Frees a material, or does nothing with null.
//
// The material is not used again.
void hysteron_free(struct HysteronMaterial *material);

// The number of state variables of a point. All zeros is the virgin state.
size_t hysteron_state_count(const struct HysteronMaterial *material);

// The name of a state variable, counted from 0, or null past the last. It lasts as long as the material.
const char *hysteron_state_name(const struct HysteronMaterial *material,
                                size_t index);

// 1 if a solver must use the whole tangent, and not its symmetric part.
int hysteron_is_unsymmetric(const struct HysteronMaterial *material);

// Fills `state`, so that a virgin point has `stress` at the start of `step`.
//
// `stress` has six numbers, and `state` has `hysteron_state_count`.
int hysteron_initial_state(const struct HysteronMaterial *material,
                           const struct HysteronStep *step,
                           const double *stress,
                           double *state);

// Takes one step from `old_state`, and returns its status.
//
// `new_state` may be `old_state`; after a failure it holds the old values. `tangent` may be null. It
// receives the derivative of the stress, as Abaqus's DDSDDE.
//
// The states have `hysteron_state_count` numbers, and `tangent` has 36.
int hysteron_update(const struct HysteronMaterial *material,
                    const struct HysteronStep *step,
                    const double *old_state,
                    double *new_state,
                    struct HysteronResponse *response,
                    double *tangent);

// As `hysteron_update`, for `count` points whose data follow one another in each array.
//
// A point that fails does not stop the others. Returns the highest status; the last error is that
// of the first point that has it.
//
// Each array has `count` times the length that `hysteron_update` asks for.
int hysteron_update_batch(const struct HysteronMaterial *material,
                          size_t count,
                          const struct HysteronStep *steps,
                          const double *old_states,
                          double *new_states,
                          struct HysteronResponse *responses,
                          double *tangents);

// One update, as Abaqus/Standard asks for it, with the PROPS that `hysteron export` writes.
//
// CMNAME has 80 characters, or ends in a NUL. JSTEP has four entries: the third is 1 for finite
// strain, the fourth 1 for a linear perturbation. The flags are checked against DFGRD and the strains,
// and the fourth counts only beside a procedure key of Abaqus in the second. A failure lowers PNEWDT,
// and still comes with a finite DDSDDE. The energies, the thermal arguments, the fields, DROT and KINC
// may be null.
//
// Each pointer is null or points to what Abaqus documents, and no output overlaps another argument.
int hysteron_umat(double *stress,
                  double *statev,
                  double *ddsdde,
                  double *sse,
                  double *spd,
                  double *scd,
                  double *rpl,
                  double *ddsddt,
                  double *drplde,
                  double *drpldt,
                  const double *stran,
                  const double *dstran,
                  const double *time,
                  const double *dtime,
                  const double *temp,
                  const double *dtemp,
                  const double *predef,
                  const double *dpred,
                  const char *cmname,
                  const int *ndi,
                  const int *nshr,
                  const int *ntens,
                  const int *nstatv,
                  const double *props,
                  const int *nprops,
                  const double *coords,
                  const double *drot,
                  double *pnewdt,
                  const double *celent,
                  const double *dfgrd0,
                  const double *dfgrd1,
                  const int *noel,
                  const int *npt,
                  const int *layer,
                  const int *kspt,
                  const int *jstep,
                  const int *kinc);

// One update, as CalculiX asks for it, with the arguments that it sets.
//
// With NLGEOM, STRAN is ln U, STRESS is corotational, and DDSDDE is the derivative of one by the
// other. TEMP is the temperature at the end. PNEWDT is touched only to ask for a smaller step.
//
// As for `hysteron_umat`.
int hysteron_umat_calculix(double *stress,
                           double *statev,
                           double *ddsdde,
                           const double *stran,
                           const double *dstran,
                           const double *dtime,
                           const double *temp,
                           const char *cmname,
                           const int *ndi,
                           const int *nshr,
                           const int *ntens,
                           const int *nstatv,
                           const double *props,
                           const int *nprops,
                           double *pnewdt,
                           const int *noel,
                           const int *npt,
                           const int *jstep,
                           const int *kinc);

// One small-strain update, as Kratos GeoMechanics asks for it: its shears are 12 23 13.
//
// As for `hysteron_umat`.
int hysteron_umat_kratos(double *stress,
                         double *statev,
                         double *ddsdde,
                         const double *stran,
                         const double *dstran,
                         const double *dtime,
                         const int *ndi,
                         const int *nshr,
                         const int *ntens,
                         const int *nstatv,
                         const double *props,
                         const int *nprops);

// Updates a block of points, as Abaqus/Explicit asks for it, with the arguments of VUMAT that we use.
//
// Every real has `*real_size` bytes, 4 or 8. Arrays are (nblock, n), the shears are 12 23 31, and
// strain shears are not doubled. There is no cutback, so a failure is always `HYSTERON_STOP`; the
// new values are then the old ones.
//
// Each pointer points to what Abaqus documents, and no output overlaps another argument.
int hysteron_vumat(const int *real_size,
                   const int *nblock,
                   const int *ndir,
                   const int *nshr,
                   const int *nstatev,
                   const int *nfieldv,
                   const int *nprops,
                   const int *lanneal,
                   const void *step_time,
                   const void *total_time,
                   const void *dt,
                   const char *cmname,
                   const void *props,
                   const void *density,
                   void *strain_inc,
                   const void *temp_old,
                   const void *stretch_old,
                   const void *stress_old,
                   const void *state_old,
                   const void *ener_intern_old,
                   const void *ener_inelas_old,
                   const void *temp_new,
                   const void *stretch_new,
                   const void *field_new,
                   void *stress_new,
                   void *state_new,
                   void *ener_intern_new,
                   void *ener_inelas_new);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HYSTERON_H */
