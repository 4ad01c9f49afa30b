namespace System.Runtime.CompilerServices

/// The runtime honours this attribute by name, and no library declares it.
[<System.AttributeUsage(System.AttributeTargets.Assembly)>]
type IgnoresAccessChecksToAttribute(assemblyName: string) =
    inherit System.Attribute()
    member _.AssemblyName: string = assemblyName

namespace Fslive.Compiler.PerFile

open System.Reflection
open Microsoft.FSharp.Reflection

/// The per-file route cannot give the stock answer for this project as it is.
exception Unsupported of reason: string

/// Reaches what the compiler hides behind signature files, or has changed between its versions.
module internal Access =
    [<assembly: System.Runtime.CompilerServices.IgnoresAccessChecksTo("FSharp.Compiler.Service")>]
    do ()

    let instanceMembers: BindingFlags =
        BindingFlags.Instance ||| BindingFlags.Public ||| BindingFlags.NonPublic

    let private field (name: string) (owner: obj) =
        match owner.GetType().GetField(name, instanceMembers) with
        | null -> raise (Unsupported $"this compiler's {owner.GetType().Name} has no {name}")
        | found -> found

    let get (name: string) (owner: obj) : obj = (field name owner).GetValue owner

    let set (name: string) (value: obj) (owner: obj) : unit =
        (field name owner).SetValue(owner, value)

    let property (name: string) (owner: obj) : obj =
        owner.GetType().GetProperty(name, instanceMembers).GetValue owner

    let call (name: string) (argument: obj) (owner: obj) : unit =
        match owner.GetType().GetMethod(name, instanceMembers) with
        | null -> raise (Unsupported $"this compiler's {owner.GetType().Name} has no {name}")
        | found -> found.Invoke(owner, [| argument |]) |> ignore

    /// With those of its base types.
    let rec fieldsOf (shape: System.Type) : FieldInfo[] =
        if isNull shape then
            [||]
        else
            Array.append (fieldsOf shape.BaseType) (shape.GetFields(instanceMembers ||| BindingFlags.DeclaredOnly))

    let private memberwiseClone =
        typeof<obj>.GetMethod("MemberwiseClone", instanceMembers).CreateDelegate<System.Func<obj, obj>>()

    let clone (original: obj) : obj = memberwiseClone.Invoke original

    /// As `{ record with name = value }`.
    let copyWith (name: string) (value: obj) (record: obj) : obj =
        let copy = clone record
        set name value copy
        copy

    /// Builds a record whose newer versions have more fields. Those start as empty collections.
    let record<'T> (values: (string * obj) list) : 'T =
        let known = dict values

        let valueOf (field: PropertyInfo) =
            match known.TryGetValue field.Name with
            | true, value -> value
            | _ ->
                let empty =
                    if field.PropertyType.Name.StartsWith "FSharpMap" then
                        "Microsoft.FSharp.Collections.MapModule"
                    elif field.PropertyType.Name.StartsWith "FSharpList" then
                        "Microsoft.FSharp.Collections.ListModule"
                    else
                        raise (Unsupported $"this compiler's {typeof<'T>.Name} has a new field, {field.Name}")

                typeof<int list>
                    .Assembly.GetType(empty)
                    .GetMethod("Empty")
                    .MakeGenericMethod(field.PropertyType.GenericTypeArguments)
                    .Invoke(null, null)

        let fields = FSharpType.GetRecordFields(typeof<'T>, true)
        FSharpValue.MakeRecord(typeof<'T>, Array.map valueOf fields, true) :?> 'T
