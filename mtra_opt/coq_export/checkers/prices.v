(* If better bundles cost more than held ones, and tied ones no less, a dominating row costs more. *)

Section Prices.
Variables (m : market) (p : preference).
Local Notation good := (at_least_as_good m p).
Lemma good_trans x y z : good x y = true -> good y z = true -> good x z = true.
Proof. apply no_later_trans. Qed.
Lemma worst_of (test : bundle -> bool) l : (forall x, In x l -> test x = false) \/
  exists x, In x l /\ test x = true /\ forall y, In y l -> test y = true -> good y x = true.
Proof.
  assert (refl : forall x, good x x = true) by (intro; apply no_later_refl).
  induction l as [|a l [none|(x & I & T & W)]]; [now left|..]; destruct (test a) eqn:E.
  - right. exists a. simpl. repeat split; auto. intros y [<-|I] T; auto. rewrite none in T; easy.
  - left. intros x [<-|I]; auto.
  - right. destruct (no_later_total (rank m p a) (rank m p x)) as [L|L]; [exists x | exists a];
    simpl; repeat split; auto; intros y [<-|J] U; auto. apply (good_trans y x a); auto.
  - right. exists x. simpl. repeat split; auto. intros y [<-|J] U; auto. congruence.
Qed.

Variables s s' : bundle -> R.
Hypothesis (totals : sum (bundles m) s' = sum (bundles m) s) (dominated : dominates m p s' s).
Lemma mean_ext f g t : (forall x, In x (bundles m) -> f x = g x) -> mean m f t = mean m g t.
Proof. intro H. apply sum_ext. intros. rewrite H; auto. Qed.
Lemma mean_constant c : mean m (fun _ => c) s' = mean m (fun _ => c) s.
Proof. unfold mean. rewrite !sum_times. f_equal. exact totals. Qed.

(* A utility is a constant plus indicators of upper sets. *)
Lemma utility_rises low (height : nat) : forall u, (forall x y, good x y = true -> u y <= u x)%Z ->
  (forall x, In x (bundles m) -> low <= u x <= low + Z.of_nat height)%Z -> mean m u s <= mean m u s'.
Proof.
  induction height as [|h IH]; intros u monotone range.
  - rewrite !(mean_ext u (fun _ => low)), mean_constant by (intros x ?%range; lia). lra.
  - set (top := (low + Z.of_nat h)%Z).
    rewrite !(mean_ext u (fun x => Z.min (u x) top + bit (top <? u x))%Z), !mean_plus
      by (intros x ?%range; destruct (Z.ltb_spec top (u x)); unfold bit; lia).
    apply Rplus_le_compat; [apply IH; [intros x y ?%monotone | intros x ?%range]; lia|].
    destruct (worst_of (fun x => top <? u x)%Z (bundles m)) as [none|(x & I & T & W)].
    + rewrite !(mean_ext (fun x => bit _) (fun _ => 0%Z)), mean_constant by (intros x ->%none; auto). lra.
    + rewrite !(mean_ext (fun x => bit _) (above m p x)), <- !cum_mean; auto;
      intros y J; unfold above; f_equal; apply eq_true_iff_eq; split; auto; intros ?%monotone; lia.
Qed.

Lemma dearer (cost : bundle -> Z) (held : list bundle) z :
  (forall x, In x (bundles m) -> 0 <= s' x /\ (accepts m p x = false -> s' x = 0)) ->
  (forall x, In x (bundles m) -> s x = 0 \/ In x held /\ accepts m p x = true) ->
  (forall x y, In x (bundles m) -> accepts m p x = true -> In y held -> good x y = true ->
               cost y + bit (negb (good y x)) <= cost x)%Z ->
  cum m p s' z - cum m p s z <= mean m cost s' - mean m cost s.
Proof.
  intros cells support priced.
  set (worth := fun y => (cost y - above m p z y)%Z).
  set (low := (- largest (bundles m) (fun x => - worth x))%Z).
  set (u := fun x => zmax low (filter (good x) held) worth).
  assert (below : forall x, In x (bundles m) -> accepts m p x = true -> (u x <= worth x)%Z).
  { intros x I A. apply zmax_below; [pose proof (largest_above _ (fun x => - worth x)%Z x I); simpl in *; lia|].
    intros y [Y G]%filter_In. specialize (priced x y I A Y G). unfold worth, above.
    pose proof (good_trans y x z). destruct (good y x), (good x z), (good y z); simpl in *; lia. }
  assert (rises : mean m u s <= mean m u s').
  { apply (utility_rises low (Z.to_nat (largest (bundles m) u - low))).
    - intros x y G. apply zmax_below; [apply zmax_low|]. intros w [? ?]%filter_In.
      apply zmax_above, filter_In. eauto using good_trans.
    - intros x I. pose proof (largest_above _ u x I). assert (low <= u x)%Z by apply zmax_low. lia. }
  assert (mean m u s' <= mean m worth s').
  { apply sum_le. intros x I. destruct (cells x I) as [N Z]. destruct (accepts m p x) eqn:A; [|rewrite Z; auto; lra].
    apply Rmult_le_compat_r, IZR_le; auto. }
  assert (mean m worth s = mean m u s).
  { apply sum_ext. intros x I. destruct (support x I) as [->|[H' A]]; [ring|]. do 2 f_equal.
    apply Z.le_antisymm; auto. apply zmax_above, filter_In. split; auto. apply no_later_refl. }
  rewrite !cum_mean, !(mean_ext cost (fun x => worth x + above m p z x)%Z), !mean_plus by (intros; unfold worth; lia).
  lra.
Qed.
End Prices.
