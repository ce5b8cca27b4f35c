(* Shares are no lottery if, under some weights, they score more than every allocation of held bundles. *)

Section Separation.
Variables (m : market) (prefs : profile) (unit : Z) (W : list row) (concerned : list agent) (weights : list row).
Definition check_separation :=
  let js := filter (fun j => any (Nat.eqb j) concerned) (agents m) in
  let f := fun j x => dot (at_ x) (nth j weights []) in
  let own := zsum js (fun j => dot (f j) (held W j)) in
  forallb (fun o => score f js o * unit <? own)%Z (outcomes m (fun j => map fst (held W j)) js).
Theorem separation_sound P : represents unit W P -> check_assignment m prefs unit W = true ->
  check_separation = true -> ~ decomposable m prefs P.
Proof.
  unfold check_separation. set (js := filter _ _). set (f := fun j x => dot (at_ x) (nth j weights [])).
  intros stated checked C lottery. assert (some : incl js (agents m)) by apply incl_filter.
  destruct (best_draw m prefs _ P js f lottery) as (a & A & (_ & pos & _) & best); auto.
  rewrite forallb_forall in C. eassert (I : In (map a js) _); [|apply C, Z.ltb_lt, IZR_lt in I].
  { apply (outcomes_complete m prefs (fun j => map fst (held W j))); auto. intros j J. specialize (pos j J).
    destruct (share_held m prefs unit W P stated checked j (a j) J); [lra | tauto]. }
  rewrite (sum_ext _ _ _ (fun j J => mean_held m prefs unit W P stated checked (f j) j (some j J))), sum_times in best.
  rewrite score_map, mult_IZR, (IZR_zsum js (fun j => dot _ _)) in I. destruct stated as [U _].
  apply (Rmult_le_compat_l (IZR unit)) in best; [|lra]. rewrite <- Rmult_assoc, Rinv_r in best by lra. unfold f in *.
  lra.
Qed.
End Separation.
