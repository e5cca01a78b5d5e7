//! The OpenCL functions that ocl links against, passed on to a library that is found at run time.
//!
//! With build.rs, this keeps libOpenCL out of the binary's needs, so that it starts on any machine.

use libloading::Library;
use std::ffi::c_void;
use std::sync::OnceLock;

const LIBRARY: &str = "libOpenCL.so.1";
/// CL_INVALID_OPERATION
const UNAVAILABLE: i32 = -59;

fn library() -> Result<&'static Library, &'static str> {
    static LOADED: OnceLock<Result<Library, String>> = OnceLock::new();
    // SAFETY: loading runs the library's initialisers, as linking against it would have. It is never unloaded.
    let load = || {
        unsafe { Library::new(LIBRARY) }
            .map_err(|error| std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string))
    };
    LOADED.get_or_init(load).as_ref().map_err(String::as_str)
}

/// How many drivers answer, or why the library did not load. Asked the same, ocl waits 10 s if there are none.
pub fn platform_count() -> Result<u32, &'static str> {
    library()?;
    let mut count = 0u32;
    // SAFETY: the call writes one integer through the last pointer, and nothing through the null one.
    let status = unsafe { clGetPlatformIDs(0, std::ptr::null_mut(), (&raw mut count).cast()) };
    Ok(if status == 0 { count } else { 0 })
}

type Ptr = *mut c_void;

macro_rules! forward {
    ($($name:ident($($parameter:ty),*) -> $result:ident;)*) => {
        $(forward!(@name $name $result [] [a b c d e f g h i j k l m n] $($parameter,)*);)*
    };
    (@name $name:ident $result:ident [$($named:tt)*] [$next:ident $($spare:ident)*] $first:ty, $($rest:ty,)*) => {
        forward!(@name $name $result [$($named)* $next: $first,] [$($spare)*] $($rest,)*);
    };
    (@name $name:ident $result:ident [$($argument:ident: $parameter:ty,)*] [$($spare:ident)*]) => {
        #[unsafe(no_mangle)]
        unsafe extern "system" fn $name($($argument: $parameter),*) -> $result {
            type Function = unsafe extern "system" fn($($parameter),*) -> $result;
            static REAL: OnceLock<Option<Function>> = OnceLock::new();
            // SAFETY: the signature is the one in the OpenCL 1.2 headers, and the caller keeps that function's rules.
            unsafe {
                match REAL.get_or_init(|| library().ok()?.get(stringify!($name)).ok().map(|symbol| *symbol)) {
                    Some(function) => function($($argument),*),
                    None => forward!(@failure $result),
                }
            }
        }
    };
    (@failure i32) => { UNAVAILABLE };
    (@failure Ptr) => { std::ptr::null_mut() };
}

forward! {
    clBuildProgram(Ptr, u32, Ptr, Ptr, Ptr, Ptr) -> i32;
    clCompileProgram(Ptr, u32, Ptr, Ptr, u32, Ptr, Ptr, Ptr, Ptr) -> i32;
    clCreateBuffer(Ptr, u64, usize, Ptr, Ptr) -> Ptr;
    clCreateCommandQueue(Ptr, Ptr, u64, Ptr) -> Ptr;
    clCreateContext(Ptr, u32, Ptr, Ptr, Ptr, Ptr) -> Ptr;
    clCreateContextFromType(Ptr, u64, Ptr, Ptr, Ptr) -> Ptr;
    clCreateFromGLBuffer(Ptr, u64, u32, Ptr) -> Ptr;
    clCreateFromGLRenderbuffer(Ptr, u64, u32, Ptr) -> Ptr;
    clCreateFromGLTexture(Ptr, u64, u32, i32, u32, Ptr) -> Ptr;
    clCreateFromGLTexture2D(Ptr, u64, u32, i32, u32, Ptr) -> Ptr;
    clCreateFromGLTexture3D(Ptr, u64, u32, i32, u32, Ptr) -> Ptr;
    clCreateImage(Ptr, u64, Ptr, Ptr, Ptr, Ptr) -> Ptr;
    clCreateKernel(Ptr, Ptr, Ptr) -> Ptr;
    clCreateProgramWithBinary(Ptr, u32, Ptr, Ptr, Ptr, Ptr, Ptr) -> Ptr;
    clCreateProgramWithSource(Ptr, u32, Ptr, Ptr, Ptr) -> Ptr;
    clCreateSampler(Ptr, u32, u32, u32, Ptr) -> Ptr;
    clCreateSubBuffer(Ptr, u64, u32, Ptr, Ptr) -> Ptr;
    clCreateUserEvent(Ptr, Ptr) -> Ptr;
    clEnqueueAcquireGLObjects(Ptr, u32, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueBarrierWithWaitList(Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueCopyBuffer(Ptr, Ptr, Ptr, usize, usize, usize, u32, Ptr, Ptr) -> i32;
    clEnqueueCopyBufferRect(Ptr, Ptr, Ptr, Ptr, Ptr, Ptr, usize, usize, usize, usize, u32, Ptr, Ptr) -> i32;
    clEnqueueCopyBufferToImage(Ptr, Ptr, Ptr, usize, Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueCopyImage(Ptr, Ptr, Ptr, Ptr, Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueCopyImageToBuffer(Ptr, Ptr, Ptr, Ptr, Ptr, usize, u32, Ptr, Ptr) -> i32;
    clEnqueueFillBuffer(Ptr, Ptr, Ptr, usize, usize, usize, u32, Ptr, Ptr) -> i32;
    clEnqueueFillImage(Ptr, Ptr, Ptr, Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueMapBuffer(Ptr, Ptr, u32, u64, usize, usize, u32, Ptr, Ptr, Ptr) -> Ptr;
    clEnqueueMapImage(Ptr, Ptr, u32, u64, Ptr, Ptr, Ptr, Ptr, u32, Ptr, Ptr, Ptr) -> Ptr;
    clEnqueueMarkerWithWaitList(Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueMigrateMemObjects(Ptr, u32, Ptr, u64, u32, Ptr, Ptr) -> i32;
    clEnqueueNDRangeKernel(Ptr, Ptr, u32, Ptr, Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueReadBuffer(Ptr, Ptr, u32, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueReadBufferRect(Ptr, Ptr, u32, Ptr, Ptr, Ptr, usize, usize, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueReadImage(Ptr, Ptr, u32, Ptr, Ptr, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueReleaseGLObjects(Ptr, u32, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueTask(Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueUnmapMemObject(Ptr, Ptr, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueWriteBuffer(Ptr, Ptr, u32, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueWriteBufferRect(Ptr, Ptr, u32, Ptr, Ptr, Ptr, usize, usize, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clEnqueueWriteImage(Ptr, Ptr, u32, Ptr, Ptr, usize, usize, Ptr, u32, Ptr, Ptr) -> i32;
    clFinish(Ptr) -> i32;
    clFlush(Ptr) -> i32;
    clGetCommandQueueInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetContextInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetDeviceIDs(Ptr, u64, u32, Ptr, Ptr) -> i32;
    clGetDeviceInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetEventInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetEventProfilingInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetExtensionFunctionAddressForPlatform(Ptr, Ptr) -> Ptr;
    clGetImageInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetKernelArgInfo(Ptr, u32, u32, usize, Ptr, Ptr) -> i32;
    clGetKernelInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetKernelWorkGroupInfo(Ptr, Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetMemObjectInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetPlatformIDs(u32, Ptr, Ptr) -> i32;
    clGetPlatformInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetProgramBuildInfo(Ptr, Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetProgramInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetSamplerInfo(Ptr, u32, usize, Ptr, Ptr) -> i32;
    clGetSupportedImageFormats(Ptr, u64, u32, u32, Ptr, Ptr) -> i32;
    clLinkProgram(Ptr, u32, Ptr, Ptr, u32, Ptr, Ptr, Ptr, Ptr) -> Ptr;
    clReleaseCommandQueue(Ptr) -> i32;
    clReleaseContext(Ptr) -> i32;
    clReleaseDevice(Ptr) -> i32;
    clReleaseEvent(Ptr) -> i32;
    clReleaseKernel(Ptr) -> i32;
    clReleaseMemObject(Ptr) -> i32;
    clReleaseProgram(Ptr) -> i32;
    clReleaseSampler(Ptr) -> i32;
    clRetainCommandQueue(Ptr) -> i32;
    clRetainContext(Ptr) -> i32;
    clRetainDevice(Ptr) -> i32;
    clRetainEvent(Ptr) -> i32;
    clRetainKernel(Ptr) -> i32;
    clRetainMemObject(Ptr) -> i32;
    clRetainProgram(Ptr) -> i32;
    clRetainSampler(Ptr) -> i32;
    clSetEventCallback(Ptr, i32, Ptr, Ptr) -> i32;
    clSetKernelArg(Ptr, u32, usize, Ptr) -> i32;
    clSetUserEventStatus(Ptr, i32) -> i32;
    clWaitForEvents(u32, Ptr) -> i32;
}
