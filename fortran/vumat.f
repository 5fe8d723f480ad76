!DIR$ NOFREEFORM
! This is fixed form, for lines of 72 columns or more.
! The VUMAT of Abaqus/Explicit, served by libhysteron. Its reals have
! the precision that vaba_param.inc gives them.
      subroutine vumat(nblock, ndir, nshr, nstatev, nfieldv, nprops,
     &    lanneal, stepTime, totalTime, dt, cmname, coordMp, charLength,
     &    props, density, strainInc, relSpinInc, tempOld, stretchOld,
     &    defgradOld, fieldOld, stressOld, stateOld, enerInternOld,
     &    enerInelasOld, tempNew, stretchNew, defgradNew, fieldNew,
     &    stressNew, stateNew, enerInternNew, enerInelasNew)
      use, intrinsic :: iso_c_binding, only: c_char, c_int
      include 'vaba_param.inc'
      parameter (kindOfReal = kind(anyReal))
      character(80) cmname
      dimension coordMp(*), charLength(*), props(*), density(*),
     &    strainInc(*), relSpinInc(*), tempOld(*), stretchOld(*),
     &    defgradOld(*), fieldOld(*), stressOld(*), stateOld(*),
     &    enerInternOld(*), enerInelasOld(*), tempNew(*), stretchNew(*),
     &    defgradNew(*), fieldNew(*), stressNew(*), stateNew(*),
     &    enerInternNew(*), enerInelasNew(*)
      interface
        function hysteron_vumat(nbytes, nblock, ndir, nshr, nstatev,
     &      nfieldv, nprops, lanneal, stepTime, totalTime, dt, cmname,
     &      props, density, strainInc, tempOld, stretchOld, stressOld,
     &      stateOld, enerInternOld, enerInelasOld, tempNew, stretchNew,
     &      fieldNew, stressNew, stateNew, enerInternNew, enerInelasNew)
     &      bind(c)
          import :: c_char, c_int, kindOfReal
          integer(c_int) hysteron_vumat
          integer(c_int) nbytes, nblock, ndir, nshr, nstatev, nfieldv,
     &        nprops, lanneal
          character(kind=c_char) cmname(*)
          real(kindOfReal) stepTime, totalTime, dt, props(*),
     &        density(*), strainInc(*), tempOld(*), stretchOld(*),
     &        stressOld(*), stateOld(*), enerInternOld(*),
     &        enerInelasOld(*), tempNew(*), stretchNew(*), fieldNew(*),
     &        stressNew(*), stateNew(*), enerInternNew(*),
     &        enerInelasNew(*)
        end function
        subroutine hysteron_report_error() bind(c)
        end subroutine
      end interface

      nbytes = merge(8, 4, digits(anyReal) > 24)
      kstatus = hysteron_vumat(nbytes, nblock, ndir, nshr, nstatev,
     &    nfieldv, nprops, lanneal, stepTime, totalTime, dt, cmname,
     &    props, density, strainInc, tempOld, stretchOld, stressOld,
     &    stateOld, enerInternOld, enerInelasOld, tempNew, stretchNew,
     &    fieldNew, stressNew, stateNew, enerInternNew, enerInelasNew)
      if (kstatus /= 0) then
        call hysteron_report_error()
        call xplb_exit
      end if
      end subroutine
