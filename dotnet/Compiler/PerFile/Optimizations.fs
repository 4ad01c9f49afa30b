/// Reaches the optimiser's table of what it knows about the values of earlier files, such as the bodies to inline.
module internal Fslive.Compiler.PerFile.Optimizations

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
