using System.Diagnostics;
using System.Reflection;

namespace Fslive.TestHost;

/// <summary>A shared lazy value is start-up code that runs late. Seeing it run spares its readers from counting as sharing state.</summary>
static class LazyValues
{
    const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;

    /// <summary>Has a lazy value that is not yet forced tell when its function starts, and what it ends with.</summary>
    /// <returns>Its function. Null for any other object.</returns>
    public static Delegate? Follow(object value, Action starts, Action<object?> ends)
    {
        var type = value.GetType();
        if (!type.IsGenericType || type.GetGenericTypeDefinition() != typeof(Lazy<>))
            return null;
        if (type.GetField("_factory", Hidden) is not { } field || field.GetValue(value) is not Delegate factory)
            return null;
        var wrap = typeof(LazyValues).GetMethod(nameof(Wrap), BindingFlags.Static | BindingFlags.NonPublic)!;
        field.SetValue(value, wrap.MakeGenericMethod(type.GenericTypeArguments).Invoke(null, [factory, starts, ends]));
        return factory;
    }

    static Func<T> Wrap<T>(Func<T> factory, Action starts, Action<object?> ends) =>
        [StackTraceHidden]
        () =>
        {
            object? made = null;
            starts();
            try
            {
                return (T)(made = factory())!;
            }
            finally
            {
                ends(made);
            }
        };
}
