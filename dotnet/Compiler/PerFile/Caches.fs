/// Fits the compiler's caches of answers about types to a process that holds a whole solution for a day.
module internal Fslive.Compiler.PerFile.Caches

open System.Collections
open System.Reflection
open Internal.Utilities.TypeHashing.StructuralUtilities
open FSharp.Compiler.TcGlobals

let private mostEntries = 50_000

/// Not every compiler has each of them.
let private tryValue (owner: string) (name: string) : obj option =
    typeof<TcGlobals>.Assembly.GetType owner
    |> Option.ofObj
    |> Option.bind (fun found ->
        found.GetProperty(name, BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic)
        |> Option.ofObj)
    |> Option.map _.GetValue(null)

/// Each leads from the globals to one cache.
let private finders =
    List.choose
        id
        [
            tryValue "FSharp.Compiler.TypeRelations" "getTypeSubsumptionCache"
            tryValue "FSharp.Compiler.OverloadResolutionCache" "getOverloadResolutionCache"
        ]

/// The compiler's own way to bound them wakes another thread at every hit, so that is off.
let trim (globals: TcGlobals) : unit =
    for finder in finders do
        let cache = finder.GetType().GetMethod("Invoke").Invoke(finder, [| globals |])
        let entries = Access.get "store" cache :?> IDictionary

        if entries.Count > mostEntries then
            entries.Clear()

/// The compiler keeps each type's hash in a weak table. Every collection, however small, goes over all such entries.
let stopRememberingHashes () : unit =
    for memo in Option.toList (tryValue typeof<TypeStructure>.DeclaringType.FullName "getTypeStructureOfStrippedType") do
        if
            Access.fieldsOf (memo.GetType())
            |> Array.exists (fun field -> field.Name = "shouldCache")
        then
            Access.set "shouldCache" (fun (_: TypeStructure) -> false) memo
