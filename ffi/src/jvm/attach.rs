//! Lets the library's own threads call into the JVM.

use std::cell::OnceCell;
use std::ptr;

use jni::JavaVM;
use jni::errors::{Result, jni_error_code_to_result};
use jni::sys::{JNI_VERSION_1_8, JavaVMAttachArgs};

thread_local! {
    static ATTACHMENT: OnceCell<Attachment> = const { OnceCell::new() };
}

struct Attachment(JavaVM);

/// Attaches this thread until it ends, unless the JVM knows it already. The `jni` crate would attach
/// it as a user thread, and the pool's threads, which never end, would keep the JVM from exiting.
pub(super) fn attach_as_daemon(vm: &JavaVM) -> Result<()> {
    if vm.is_thread_attached()? {
        return Ok(());
    }
    let raw = vm.get_raw();
    let mut env = ptr::null_mut();
    let name = c"visearch-worker".as_ptr().cast_mut();
    let mut arguments = JavaVMAttachArgs { version: JNI_VERSION_1_8, name, group: ptr::null_mut() };
    // SAFETY: `raw` is the running JVM, every version of which since 1.4 has this function. It only
    // reads the arguments, and keeps none of the pointers.
    jni_error_code_to_result(unsafe {
        ((**raw).v1_4.AttachCurrentThreadAsDaemon)(raw, &raw mut env, (&raw mut arguments).cast())
    })?;
    ATTACHMENT.with(|attachment| {
        attachment.get_or_init(|| Attachment(vm.clone()));
    });
    Ok(())
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let raw = self.0.get_raw();
        // SAFETY: we attached this thread, and it is ending, so no frame or reference of it is left.
        unsafe { ((**raw).v1_4.DetachCurrentThread)(raw) };
    }
}
