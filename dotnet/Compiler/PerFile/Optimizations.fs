/// Reaches the optimiser's table of what it knows about the values of earlier files, such as the bodies to inline.
module internal Fslive.Compiler.PerFile.Optimizations

open System.Collections
open FSharp.Compiler.Optimizer
open FSharp.Compiler.TypedTree

let private table = "localExternalVals@"

let private call (name: string) (arguments: obj[]) (map: obj) =
    map.GetType().GetMethod(name).Invoke(map, arguments)

let find (environment: IncrementalOptimizationEnv) (value: Val) : obj option =
    Access.get table environment
    |> call "TryFind" [| value.Stamp |]
    |> Option.ofObj
    |> Option.map (Access.get "value")

let add (entries: (Val * obj) list) (environment: IncrementalOptimizationEnv) : IncrementalOptimizationEnv =
    let addTo (map: obj) (value: Val, known: obj) = call "Add" [| value.Stamp; known |] map

    Access.copyWith table (List.fold addTo (Access.get table environment) entries) environment
    :?> IncrementalOptimizationEnv

/// A module's table of values, made anew from its entries. The optimiser's own is built on first use, by a closure.
let mapValues (change: obj -> obj) (values: obj) : obj =
    let create =
        Array.exactlyOne (values.GetType().GetConstructors Access.instanceMembers)

    let entry = create.GetParameters().[0].ParameterType.GenericTypeArguments[0]

    let entries =
        Access.property "Entries" values :?> IEnumerable
        |> Seq.cast
        |> Seq.map change
        |> Array.ofSeq

    create.Invoke [| ArrayList(entries).ToArray entry |]

/// Works out now what other assemblies may inline. Until then it holds the whole file's typed tree.
let rec settle (inlines: LazyModuleInfo) : unit =
    let info: obj = inlines.Value
    Access.set "ValInfos@" (mapValues id (Access.get "ValInfos@" info)) info

    for nested in Access.get "ModuleOrNamespaceInfos@" info :?> Map<string, LazyModuleInfo> do
        settle nested.Value
