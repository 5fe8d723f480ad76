!DIR$ NOFREEFORM
! This is fixed form, for lines of 72 columns or more.
! The UMAT of Abaqus/Standard, served by `hysteron serve` through named
! pipes. Link it with c/hysteron_pipe.c.
      subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl,
     &    ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp,
     &    dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props,
     &    nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel,
     &    npt, layer, kspt, jstep, kinc)
      use, intrinsic :: iso_c_binding, only: c_char, c_double, c_int
      implicit none
      real(c_double) stress(*), statev(*), ddsdde(*), sse, spd, scd,
     &    rpl, ddsddt(*), drplde(*), drpldt, stran(*), dstran(*),
     &    time(*), dtime, temp, dtemp, predef(*), dpred(*), props(*),
     &    coords(*), drot(*), pnewdt, celent, dfgrd0(*), dfgrd1(*)
      integer(c_int) ndi, nshr, ntens, nstatv, nprops, noel, npt, layer,
     &    kspt, jstep(*), kinc
      character(80) cmname
      integer(c_int) status
      interface
        function hysteron_pipe_umat(stress, statev, ddsdde, sse, spd,
     &      scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time,
     &      dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens,
     &      nstatv, props, nprops, coords, drot, pnewdt, celent, dfgrd0,
     &      dfgrd1, noel, npt, layer, kspt, jstep, kinc) bind(c)
          import :: c_char, c_double, c_int
          integer(c_int) hysteron_pipe_umat
          real(c_double) stress(*), statev(*), ddsdde(*), sse, spd, scd,
     &        rpl, ddsddt(*), drplde(*), drpldt, stran(*), dstran(*),
     &        time(*), dtime, temp, dtemp, predef(*), dpred(*),
     &        props(*), coords(*), drot(*), pnewdt, celent, dfgrd0(*),
     &        dfgrd1(*)
          integer(c_int) ndi, nshr, ntens, nstatv, nprops, noel, npt,
     &        layer, kspt, jstep(*), kinc
          character(kind=c_char) cmname(*)
        end function
      end interface

      status = hysteron_pipe_umat(stress, statev, ddsdde, sse, spd, scd,
     &    rpl, ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp,
     &    dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props,
     &    nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel,
     &    npt, layer, kspt, jstep, kinc)
! With status 1, PNEWDT already asks for a smaller step.
      if (status == 2) call xit
      end subroutine
