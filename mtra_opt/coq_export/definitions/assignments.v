From Coq Require Import String List Bool ZArith QArith Rbase.
Import ListNotations.
Open Scope R_scope.

Notation agent := nat (only parsing).           (* numbered from 0 *)
Notation item := N (only parsing).              (* numbered through all types *)
Notation bundle := (list item) (only parsing).  (* one item of each type *)
Inductive limit := AtMost (items : list item) (bound : Z) | AtLeast (items : list item) (bound : Z).
Record market := {
  people : list (string * N);                        (* name, priority tier (0 is the highest) *)
  types : list (string * list (item * string * Z));  (* name, items with their names and supplies *)
  quotas : list limit;
  forbidden : list (list item);                      (* no bundle has all of one of these *)
  unlisted_is_unacceptable : bool }.                 (* otherwise what she leaves out is tied last *)

Definition sum {A} (l : list A) (f : A -> R) := fold_right (fun a total => f a + total) 0 l.
Definition has (x : list item) (o : item) := existsb (N.eqb o) x.
Fixpoint compare (a b : list N) := match a, b with  (* as in a dictionary *)
  | [], [] => Eq | [], _ => Lt | _, [] => Gt
  | u :: a, v :: b => match N.compare u v with Eq => compare a b | c => c end end.
Definition same (x y : bundle) := match compare x y with Eq => true | _ => false end.
Fixpoint position {A} (test : A -> bool) (l : list A) : N :=  (* of the first match, or else the length *)
  match l with [] => 0%N | a :: l => if test a then 0%N else N.succ (position test l) end.

(* Preferences. Classes hold what is equally good, and come best first. An LP-tree is made of By and If. *)
Inductive preference :=
  | Ranking (classes : list (list bundle))
  | By (classes : list (list item)) (rest : preference)  (* the items of one type decide; rest breaks ties *)
  | If (o : item) (with_it without_it : preference)
  | Indifferent.
Definition Lexicographic (most_important_first : list _) := fold_right By Indifferent most_important_first.
Definition strict {A} (order : list A) := map (fun a => [a]) order.
Fixpoint places (p : preference) (x : bundle) : list N := match p with
  | Ranking classes => [position (existsb (same x)) classes]
  | By classes rest => position (existsb (has x)) classes :: places rest x
  | If o a b => places (if has x o then a else b) x
  | Indifferent => [] end.
Fixpoint listed (p : preference) (x : bundle) := match p with
  | Ranking classes => existsb (existsb (same x)) classes
  | By classes rest => existsb (existsb (has x)) classes && listed rest x
  | If o a b => listed (if has x o then a else b) x
  | Indifferent => true end.
Definition profile := list preference.
Definition of_agent (prefs : profile) (j : agent) := nth j prefs Indifferent.

Definition shares := agent -> bundle -> R.  (* any real numbers; an agent's own are her row *)
Definition table (rows : list (list (bundle * Q))) : shares :=  (* what a row does not list is 0 *)
  fun j x => sum (nth j rows []) (fun '(y, q) => if same x y then Q2R q else 0).
Definition allocation (a : agent -> bundle) : shares := fun j x => if same x (a j) then 1 else 0.

Section Market.
Variable m : market.
Definition agents : list agent := seq 0 (length (people m)).
Definition tier (j : agent) := nth j (map snd (people m)) 0%N.
Definition items_by_type := map (fun t => map (fun '(o, _, _) => o) (snd t)) (types m).
Definition supplies := flat_map (fun t => map (fun '(o, _, supply) => AtMost [o] supply) (snd t)) (types m).
Definition one_of_each {A} := fold_right (fun (l : list A) rests => flat_map (fun a => map (cons a) rests) l) [[]].
Definition allowed (x : bundle) := negb (existsb (forallb (has x)) (forbidden m)).
Definition bundles : list bundle := filter allowed (one_of_each items_by_type).
Definition accepts p x := if unlisted_is_unacceptable m then listed p x else true.
Definition rank p x := if accepts p x then 0%N :: places p x else [1%N].  (* earlier is better *)
Definition at_least_as_good p x y := match compare (rank p x) (rank p y) with Gt => false | _ => true end.

(* Stochastic dominance. cum is the share of x and of all that is at least as good. *)
Definition cum p (row : bundle -> R) x := sum bundles (fun y => if at_least_as_good p y x then row y else 0).
Definition dominates p row row' := forall x, In x bundles -> cum p row' x <= cum p row x.
Definition strictly_dominates p row row' :=
  dominates p row row' /\ exists x, In x bundles /\ cum p row' x < cum p row x.

Definition use (P : shares) (items : list item) :=  (* how much of these items is given out in all *)
  sum agents (fun j => sum bundles (fun x => INR (length (filter (has items) x)) * P j x)).
Definition keeps P l := match l with AtMost os b => use P os <= IZR b | AtLeast os b => IZR b <= use P os end.

Variable prefs : profile.
Definition assignment (P : shares) :=
  (forall j x, In j agents -> In x bundles -> 0 <= P j x /\ (accepts (of_agent prefs j) x = false -> P j x = 0)) /\
  (forall j, In j agents -> sum bundles (P j) = 1) /\
  (forall l, In l (supplies ++ quotas m) -> keeps P l).

Definition improves (P' P : shares) :=  (* without ties, the second part says that P' differs from P *)
  (forall j, In j agents -> dominates (of_agent prefs j) (P' j) (P j)) /\
  exists j, In j agents /\ strictly_dominates (of_agent prefs j) (P' j) (P j).
Definition sd_efficient P := ~ exists P', assignment P' /\ improves P' P.

Definition may_envy j k := In j agents /\ In k agents /\ (tier j <= tier k)%N.  (* k has no higher priority *)
Definition sd_envy_free (P : shares) := forall j k, may_envy j k -> dominates (of_agent prefs j) (P j) (P k).

Definition lottery_over (good : shares -> Prop) (P : shares) := exists lottery : list (R * (agent -> bundle)),
  (forall w a, In (w, a) lottery -> 0 < w /\ good (allocation a)) /\ sum lottery fst = 1 /\
  forall j x, In j agents -> In x bundles -> P j x = sum lottery (fun '(w, a) => w * allocation a j x).
Definition decomposable := lottery_over assignment.
End Market.
