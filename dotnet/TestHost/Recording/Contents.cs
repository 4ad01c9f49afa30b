using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Fslive.TestHost;

/// <summary>Looks into one object, without running any of its code.</summary>
static class Contents
{
    const int LongestArray = 1 << 20;

    /// <summary>These change inside only to reuse buffers, or to keep what they have worked out without the user's code.</summary>
    static readonly string[] Constants =
    [
        "System.Reflection.MemberInfo",
        "System.Reflection.ParameterInfo",
        "System.Reflection.Assembly",
        "System.Reflection.Module",
        "System.Buffers.ArrayPool`1",
        "Microsoft.IO.RecyclableMemoryStreamManager",
        "System.String",
        "System.StringComparer",
        "System.TimeZoneInfo",
        "System.Uri",
        "System.Text.Encoding",
        "System.Text.RegularExpressions.Regex",
        "System.Text.Encodings.Web.TextEncoder",
        typeof(CultureInfo).FullName!,
        typeof(CompareInfo).FullName!,
        "Microsoft.FSharp.Core.PrintfFormat`4",
    ];

    /// <summary>Null for a type whose values never change.</summary>
    static readonly ConcurrentDictionary<Type, FieldInfo[]?> Fields = [];

    public static bool CanChange([NotNullWhen(true)] object? value) =>
        value is not null && FieldsOf(value.GetType()) is not null;

    /// <summary>Of its own fields, with other objects by identity. Null if its state is not all there to see.</summary>
    public static int? DigestOf(object value, Action<object> onPart)
    {
        var digest = new HashCode();
        try
        {
            return AddAll(value) ? digest.ToHashCode() : null;
        }
        catch (Exception error)
            when (error is NotSupportedException or IOException or TypeLoadException or TargetInvocationException)
        {
            return null;
        }

        bool AddAll(object whole)
        {
            if (whole is Delegate function)
                return function.GetInvocationList().All(one => Add(one.Target, typeof(object)));
            if (whole is not Array array)
                return FieldsOf(whole.GetType())!.All(field => Add(field.GetValue(whole), field.FieldType));
            var element = array.GetType().GetElementType()!;
            if (array.Length > LongestArray)
                return false;
            if (!element.IsPrimitive)
                return array.Cast<object?>().All(item => Add(item, element));
            digest.AddBytes(
                MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), Buffer.ByteLength(array))
            );
            return true;
        }

        bool Add(object? part, Type declared)
        {
            if (part is Pointer or nint and not (nint)0)
                return false;
            if (declared.IsValueType && CanChange(part))
                return AddAll(part);
            digest.Add(declared.IsValueType ? part?.GetHashCode() ?? 0 : RuntimeHelpers.GetHashCode(part));
            if (CanChange(part))
                onPart(part);
            return true;
        }
    }

    static FieldInfo[]? FieldsOf(Type type) => Fields.GetOrAdd(type, static type =>
        {
            const BindingFlags own =
                BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
            if (type.IsPrimitive || type.IsEnum)
                return null;
            List<FieldInfo> fields = [];
            for (var level = type; level is not null; level = level.BaseType)
            {
                if (Constants.Contains($"{level.Namespace}.{level.Name}"))
                    return null;
                fields.AddRange(level.GetFields(own));
            }
            return fields.Count > 0 || type.IsArray || type.IsValueType ? [.. fields] : null;
        });
}
