/* The calls to MPI and PETSc, whose handles and integers differ from one installation to the next. An error of either
 * ends every rank, with its own message. */
#include <petscksp.h>
#include <stdint.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Hysteron needs a PETSc with real numbers in double precision"
#endif

#define CALL(call) PetscCallAbort(PETSC_COMM_WORLD, call)

/* MPI counts in ints, so long messages go in pieces. */
enum { PIECE = 1 << 27, MOST_ITERATIONS = 600 };

static int piece(size_t count, size_t done)
{
    return count - done < PIECE ? (int)(count - done) : PIECE;
}

void hysteron_mpi_join(int *rank, int *size)
{
    int given;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &given);
    CALL(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
    CALL(PetscInitializeNoArguments());
    MPI_Comm_rank(PETSC_COMM_WORLD, rank);
    MPI_Comm_size(PETSC_COMM_WORLD, size);
}

void hysteron_mpi_leave(void)
{
    (void)PetscFinalize();
    MPI_Finalize();
}

/* Unlike MPI_Allreduce, this is sure to give every rank the same bits. */
void hysteron_mpi_reduce(double *values, size_t count, int is_sum)
{
    int rank;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    for (size_t done = 0; done < count; done += PIECE) {
        (void)MPI_Reduce(rank ? values + done : MPI_IN_PLACE, rank ? NULL : values + done, piece(count, done), MPI_DOUBLE,
                         is_sum ? MPI_SUM : MPI_MAX, 0, PETSC_COMM_WORLD);
        (void)MPI_Bcast(values + done, piece(count, done), MPI_DOUBLE, 0, PETSC_COMM_WORLD);
    }
}

void hysteron_mpi_send(const char *bytes, size_t count, int to)
{
    for (size_t done = 0; done < count; done += PIECE)
        (void)MPI_Send(bytes + done, piece(count, done), MPI_BYTE, to, 0, PETSC_COMM_WORLD);
}

void hysteron_mpi_receive(char *bytes, size_t count, int from)
{
    for (size_t done = 0; done < count; done += PIECE)
        (void)MPI_Recv(bytes + done, piece(count, done), MPI_BYTE, from, 0, PETSC_COMM_WORLD, MPI_STATUS_IGNORE);
}

typedef struct {
    Mat matrix;
    KSP solver;
    Vec right, solution, whole;
    VecScatter to_all;
} Equations;

static void fill(Vec vector, const double *own)
{
    PetscInt count;
    PetscScalar *entries;
    CALL(VecGetLocalSize(vector, &count));
    CALL(VecGetArray(vector, &entries));
    CALL(PetscArraycpy(entries, own, count));
    CALL(VecRestoreArray(vector, &entries));
}

/* `places` has the row and the column of each entry. With `motions`, which are the six rigid ones on the rank's own
 * rows, the rows come in threes, and the preconditioner is multigrid. */
Equations *hysteron_equations_new(size_t own_rows, const uint32_t *places, size_t count, const double *motions)
{
    Equations *own;
    PetscInt *rows, *columns;
    PC preconditioner;
    CALL(PetscNew(&own));
    CALL(MatCreate(PETSC_COMM_WORLD, &own->matrix));
    CALL(MatSetSizes(own->matrix, (PetscInt)own_rows, (PetscInt)own_rows, PETSC_DETERMINE, PETSC_DETERMINE));
    CALL(MatSetBlockSize(own->matrix, motions ? 3 : 1));
    CALL(MatSetType(own->matrix, MATAIJ));
    CALL(PetscMalloc2(count, &rows, count, &columns));
    for (size_t entry = 0; entry < count; entry++) {
        rows[entry] = (PetscInt)places[2 * entry];
        columns[entry] = (PetscInt)places[2 * entry + 1];
    }
    CALL(MatSetPreallocationCOO(own->matrix, (PetscCount)count, rows, columns));
    CALL(PetscFree2(rows, columns));
    CALL(MatCreateVecs(own->matrix, &own->solution, &own->right));
    CALL(VecScatterCreateToAll(own->solution, &own->to_all, &own->whole));

    CALL(KSPCreate(PETSC_COMM_WORLD, &own->solver));
    CALL(KSPSetType(own->solver, KSPGMRES));
    CALL(KSPGMRESSetRestart(own->solver, 50));
    CALL(KSPSetPCSide(own->solver, PC_RIGHT));
    CALL(KSPGetPC(own->solver, &preconditioner));
    CALL(PCSetType(preconditioner, motions ? PCGAMG : PCLU));
    if (motions) {
        Vec vectors[6];
        MatNullSpace space;
        for (int motion = 0; motion < 6; motion++) {
            CALL(VecDuplicate(own->right, vectors + motion));
            fill(vectors[motion], motions + motion * own_rows);
            for (int earlier = 0; earlier < motion; earlier++) {
                PetscScalar share;
                CALL(VecDot(vectors[motion], vectors[earlier], &share));
                CALL(VecAXPY(vectors[motion], -share, vectors[earlier]));
            }
            CALL(VecNormalize(vectors[motion], NULL));
        }
        CALL(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 6, vectors, &space));
        CALL(MatSetNearNullSpace(own->matrix, space));
        CALL(MatNullSpaceDestroy(&space));
        for (int motion = 0; motion < 6; motion++)
            CALL(VecDestroy(vectors + motion));
    } else {
#ifdef PETSC_HAVE_MUMPS
        CALL(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
#endif
    }
    CALL(KSPSetTolerances(own->solver, 0.1, 0, PETSC_DEFAULT, motions ? MOST_ITERATIONS : 10));
    CALL(KSPSetFromOptions(own->solver));
    return own;
}

/* Returns whether the preconditioner could be made. */
int hysteron_equations_load(Equations *own, const double *entries)
{
    PC preconditioner;
    PCFailedReason reason;
    CALL(MatSetValuesCOO(own->matrix, entries, INSERT_VALUES));
    CALL(KSPSetOperators(own->solver, own->matrix, own->matrix));
    CALL(KSPGetPC(own->solver, &preconditioner));
    CALL(PCSetFailedReason(preconditioner, PC_NOERROR));
    CALL(KSPSetUp(own->solver));
    CALL(KSPSetUpOnBlocks(own->solver));
    CALL(PCGetFailedReason(preconditioner, &reason));
    return reason == PC_NOERROR;
}

/* Returns the share of the right side that is left. With a tolerance of 0, it only applies the preconditioner. */
double hysteron_equations_solve(Equations *own, const double *own_right, double tolerance, double *whole)
{
    PetscReal before = 1, after = 0;
    PetscInt count;
    const PetscScalar *entries;
    fill(own->right, own_right);
    if (tolerance > 0) {
        CALL(VecNorm(own->right, NORM_2, &before));
        CALL(KSPGetTolerances(own->solver, NULL, NULL, NULL, &count));
        CALL(KSPSetTolerances(own->solver, tolerance, 0, PETSC_DEFAULT, count));
        CALL(KSPSolve(own->solver, own->right, own->solution));
        /* The solver's own estimate may be of another norm, or be spoilt by round-off. */
        CALL(VecScale(own->right, -1));
        CALL(MatMultAdd(own->matrix, own->solution, own->right, own->right));
        CALL(VecNorm(own->right, NORM_2, &after));
    } else {
        PC preconditioner;
        CALL(KSPGetPC(own->solver, &preconditioner));
        CALL(PCApply(preconditioner, own->right, own->solution));
    }
    CALL(VecScatterBegin(own->to_all, own->solution, own->whole, INSERT_VALUES, SCATTER_FORWARD));
    CALL(VecScatterEnd(own->to_all, own->solution, own->whole, INSERT_VALUES, SCATTER_FORWARD));
    CALL(VecGetSize(own->whole, &count));
    CALL(VecGetArrayRead(own->whole, &entries));
    CALL(PetscArraycpy(whole, entries, count));
    CALL(VecRestoreArrayRead(own->whole, &entries));
    return after / before;
}

void hysteron_equations_free(Equations *own)
{
    CALL(KSPDestroy(&own->solver));
    CALL(VecScatterDestroy(&own->to_all));
    CALL(VecDestroy(&own->whole));
    CALL(VecDestroy(&own->solution));
    CALL(VecDestroy(&own->right));
    CALL(MatDestroy(&own->matrix));
    CALL(PetscFree(own));
}
