/// Bounds the compiler's caches of answers about types. Its own way wakes another thread at every hit, so that is off.
module internal Fslive.Compiler.PerFile.Caches

open System.Collections
open System.Reflection
open FSharp.Compiler.TcGlobals

let private mostEntries = 50_000

/// Each leads from the globals to one cache. Not every compiler has both.
let private finders =
    [
        for owner, name in
            [
                "TypeRelations", "getTypeSubsumptionCache"
                "OverloadResolutionCache", "getOverloadResolutionCache"
            ] do
            match typeof<TcGlobals>.Assembly.GetType("FSharp.Compiler." + owner) with
            | null -> ()
            | found ->
                match
                    found.GetProperty(name, BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic)
                with
                | null -> ()
                | property -> property.GetValue null
    ]

let trim (globals: TcGlobals) : unit =
    for finder in finders do
        let cache = finder.GetType().GetMethod("Invoke").Invoke(finder, [| globals |])
        let entries = Access.get "store" cache :?> IDictionary

        if entries.Count > mostEntries then
            entries.Clear()
