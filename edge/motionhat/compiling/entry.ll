; The C function through which CPython calls any compiled kernel. It uses only the stable ABI.
; Its `self` is bytes: the addresses of the machine code and of the Python function, the number of
; arguments, and each one's item size (0 for an integer). Other arguments go to the Python function.

%Kernel = type { ptr, ptr, i64, [0 x i8] }
%Argument = type { i64, i64 }
%Py_buffer = type { i64, ptr, i64, i64, [6 x i64] }

@PyExc_IndexError = external global ptr
@message = private constant [53 x i8] c"a kernel reached outside an array or divided by zero\00"

declare ptr @PyBytes_AsString(ptr)
declare i64 @PyLong_AsLongLong(ptr)
declare ptr @PyLong_FromLongLong(i64)
declare i32 @PyObject_GetBuffer(ptr, ptr, i32)
declare void @PyBuffer_Release(ptr)
declare ptr @PyErr_Occurred()
declare void @PyErr_Clear()
declare void @PyErr_SetString(ptr, ptr)
declare ptr @PyObject_Vectorcall(ptr, ptr, i64, ptr)

; Fills an argument from an object, or returns false. The caller holds the object and the GIL, and
; a kernel calls no Python, so a buffer stays in place after its release.
define private i1 @take(ptr %object, i64 %item_size, ptr %argument) nounwind {
  %view = alloca %Py_buffer
  %is_integer = icmp eq i64 %item_size, 0
  br i1 %is_integer, label %integer, label %buffer
integer:
  %value = call i64 @PyLong_AsLongLong(ptr %object)
  store i64 %value, ptr %argument
  %may_have_failed = icmp eq i64 %value, -1
  br i1 %may_have_failed, label %check, label %taken
taken:
  ret i1 true
check:
  %error = call ptr @PyErr_Occurred()
  %sound = icmp eq ptr %error, null
  ret i1 %sound
buffer:
  %status = call i32 @PyObject_GetBuffer(ptr %object, ptr %view, i32 8) ; PyBUF_ND: contiguous
  %has_buffer = icmp eq i32 %status, 0
  br i1 %has_buffer, label %viewed, label %check
viewed:
  %fields = load { i64, ptr, i64, i64 }, ptr %view
  call void @PyBuffer_Release(ptr %view)
  %address = extractvalue { i64, ptr, i64, i64 } %fields, 0
  %size = extractvalue { i64, ptr, i64, i64 } %fields, 2
  %its_item_size = extractvalue { i64, ptr, i64, i64 } %fields, 3
  store i64 %address, ptr %argument
  %size_at = getelementptr %Argument, ptr %argument, i64 0, i32 1
  store i64 %size, ptr %size_at
  %fits = icmp eq i64 %its_item_size, %item_size
  ret i1 %fits
}

define ptr @entry(ptr %self, ptr %objects, i64 %count) nounwind {
start:
  %arguments = alloca [32 x %Argument]
  %kernel = call ptr @PyBytes_AsString(ptr %self)
  %fields = load { ptr, ptr, i64 }, ptr %kernel
  %expected = extractvalue { ptr, ptr, i64 } %fields, 2
  %complete = icmp eq i64 %count, %expected
  br i1 %complete, label %loop, label %interpret
loop:
  %at = phi i64 [ 0, %start ], [ %next, %convert ]
  %more = icmp ult i64 %at, %count
  br i1 %more, label %convert, label %run
convert:
  %object_at = getelementptr ptr, ptr %objects, i64 %at
  %object = load ptr, ptr %object_at
  %item_size_at = getelementptr %Kernel, ptr %kernel, i64 0, i32 3, i64 %at
  %byte = load i8, ptr %item_size_at
  %item_size = zext i8 %byte to i64
  %argument = getelementptr %Argument, ptr %arguments, i64 %at
  %taken = call i1 @take(ptr %object, i64 %item_size, ptr %argument)
  %next = add i64 %at, 1
  br i1 %taken, label %loop, label %interpret
run:
  %code = extractvalue { ptr, ptr, i64 } %fields, 0
  %result = call i64 %code(ptr %arguments)
  %faulted = icmp eq i64 %result, -9223372036854775808
  br i1 %faulted, label %raise, label %return
return:
  %integer = call ptr @PyLong_FromLongLong(i64 %result)
  ret ptr %integer
raise:
  %kind = load ptr, ptr @PyExc_IndexError
  call void @PyErr_SetString(ptr %kind, ptr @message)
  ret ptr null
interpret:
  call void @PyErr_Clear()
  %function = extractvalue { ptr, ptr, i64 } %fields, 1
  %answer = call ptr @PyObject_Vectorcall(ptr %function, ptr %objects, i64 %count, ptr null)
  ret ptr %answer
}
